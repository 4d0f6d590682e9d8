"""Transforms between values at the nodes and coefficients: `Basis`, and its two methods."""
