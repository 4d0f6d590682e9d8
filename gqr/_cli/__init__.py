"""The gqr command."""

from gqr._cli.command import main

__all__ = ["main"]
