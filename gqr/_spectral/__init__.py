"""Orthonormal functions, interpolation, differentiation and transforms."""
