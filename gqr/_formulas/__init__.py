"""From text to exact polynomials and expressions, and their values."""
