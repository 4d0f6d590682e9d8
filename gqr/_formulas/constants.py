"""Irrational constants, as fractions that are closer than double-doubles can tell."""

from collections.abc import Callable
from decimal import Context, Decimal, Underflow
from fractions import Fraction

# Forty factors of this many digits still fit in a coefficient.
CONTEXT = Context(prec=45, Emin=-2000, Emax=2000)

NAMED = {
    "pi": Fraction("3.14159265358979323846264338327950288419716940"),
    "e": Fraction(CONTEXT.exp(Decimal(1))),
}
FUNCTIONS = {"sqrt": Context.sqrt, "exp": Context.exp, "log": Context.ln}


def evaluate(function: Callable[..., Decimal], *arguments: Fraction) -> Fraction | None:
    """None if the result is not real, or is out of range."""
    context = CONTEXT.copy()
    context.clear_traps()
    wide = Context(prec=2 * CONTEXT.prec)  # exp magnifies the rounding of its argument
    result = function(context, *(wide.divide(a.numerator, a.denominator) for a in arguments))
    return Fraction(result) if result.is_finite() and not context.flags[Underflow] else None
