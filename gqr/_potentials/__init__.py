"""From each form in which callers give V to a reduced potential."""
