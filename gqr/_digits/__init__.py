"""Rules to any number of digits. Only `rule` may be imported without gmpy2 and mpmath."""
