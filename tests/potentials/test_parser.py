from fractions import Fraction

import numpy as np
import pytest

from gqr._potentials.parser import parse

QUARTIC = [0, 0, -2, 0, 1]


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("x^4 - 2x^2", QUARTIC),
        ("x**4-2*x**2", QUARTIC),
        ("X⁴ − 2X²", QUARTIC),
        ("\ufeff  x ^ 4\u00a0–\t2 · x ^ {2}\r\n", QUARTIC),
        ("V(x) = 𝑥⁴ － ２×𝑥²", QUARTIC),
        ("-2x^2 + x^2^2", QUARTIC),
        ("x x (x^2 - 2)", QUARTIC),
        ("[x - 1]^2 (x + 1)^2 - 1", QUARTIC),
        ("+x^4 - - -2.x^2", QUARTIC),
        ("x^4/4 + 1e-3 x", [0, Fraction(1, 1000), 0, 0, Fraction(1, 4)]),
        ("(x-3)^4", [81, -108, 54, -12, 1]),
        ("1/2x^2", [0, 0, Fraction(1, 2)]),
        ("-x^2", [0, 0, -1]),
        ("2^-1 x² + 10⁻² + .5E+1x", [Fraction(1, 100), 5, Fraction(1, 2)]),
        ("x^3 - x^3", [0]),
    ],
)
def test_what_people_type(text, coefficients):
    assert parse(text) == coefficients


@pytest.mark.parametrize(
    ("text", "reason", "position"),
    [
        ("", "expected a number", 1),
        ("x^4 -", "expected a number", 6),
        ("x4", "expected an operator", 2),
        ("2 3x^2", "expected an operator", 3),
        ("x^4 + y", "polynomial in x", 7),
        ("cosh(x)", "gqr.Potential", 1),
        ("__import__('os')", "polynomial in x", 1),
        ("0,5x^2", "decimals take a point", 2),
        ("(x^2", r"expected \)", 5),
        ("x^2)", "expected an operator", 4),
        ("x^2.5", "whole number", 2),
        ("x^x", "whole number", 2),
        ("x^-2", "no polynomial", 2),
        ("1/x", "no polynomial", 2),
        ("x^2/0", "division by zero", 4),
        ("x^4/2x^2", "unclear", 6),
        ("x₂", "expected an operator", 2),
        ("x^42", "above the limit", 2),
        ("x^99999999999999999999", "above the limit", 2),
        ("9^9^9^9", "too many digits", 4),
        ("1e999999999 x^2", "out of range", 1),
        ("(" * 500 + "x" + ")" * 500, "nested", 41),
        ("x+" * 10**6, "longer than", 4001),
        ("(x+1)^40+" * 400 + "1", "too much", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_point_at_the_place(text, reason, position):
    with pytest.raises(ValueError, match=reason) as caught:
        parse(text)
    assert position is None or f"at character {position}:" in str(caught.value)
    assert len(str(caught.value)) < 200


def test_random_expressions_against_numpy():
    rng = np.random.default_rng(4)

    def build(depth):
        if depth == 0:
            number = int(rng.integers(1, 9))
            return (
                ("x", np.poly1d([1, 0])) if rng.random() < 0.6 else (f"{number}", np.poly1d(number))
            )
        (a, p), (b, q) = build(depth - 1), build(depth - 1)
        choices = [(f"{a} + {b}", p + q), (f"{a}-({b})", p - q), (f"({a})({b})", p * q)]
        return [*choices, (f"({a})**2", p * p)][rng.integers(4)]

    for _ in range(200):
        text, expected = build(3)
        assert parse(text) == expected.coeffs[::-1].tolist()
