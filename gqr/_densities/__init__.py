"""From a formula, a function or a distribution to a reduced potential."""
