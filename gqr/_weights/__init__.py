"""The kinds of weight function. Each knows its own methods."""
