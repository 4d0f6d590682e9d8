"""Orthonormal functions, interpolation and differentiation."""
