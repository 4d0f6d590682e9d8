"""Exact coefficients of the expansions of the Hermite function.

With nu = 2n + 1 and x = sqrt(nu) z, the function solves y'' + nu^2 (1 - z^2) y = 0.
A series is a list of fractions in ascending powers.
"""

from fractions import Fraction

Series = list[Fraction]


def product(a: Series, b: Series) -> Series:
    """a b, to the length of the shorter."""
    return [
        sum((a[i] * b[k - i] for i in range(k + 1)), Fraction(0))
        for k in range(min(len(a), len(b)))
    ]


def power(a: Series, exponent: Fraction) -> Series:
    """a^exponent, for a[0] = 1."""
    result = [Fraction(1)]
    for k in range(1, len(a)):
        terms = (((exponent + 1) * i - k) * a[i] * result[k - i] for i in range(1, k + 1))
        result.append(sum(terms, Fraction(0)) / k)
    return result


def derivative(a: Series) -> Series:
    return [k * c for k, c in enumerate(a)][1:]


def airy_expansion(orders: int, terms: int) -> tuple[Series, list[Series], list[Series]]:
    """DLMF 12.10.35 as Taylor series in t = 1 - z, where its closed forms cancel.

    Returns Z and the a_s, b_s of y = F(eta) sum a_s / N^s + F'(eta) sum b_s / N^(s+1),
    where eta = t Z(t), N = 2 nu^2 and F(eta) = Ai(-N^(1/3) eta). Substitution gives

        2 sqrt(eta eta') (sqrt(eta eta') b_s)' = a_s''
        2 sqrt(eta') (sqrt(eta') a_(s+1))' = -b_s''

    The constants of integration keep the Wronskian at that of the leading term.
    """
    length = terms + 3 * orders + 3  # each order differentiates three terms away
    half = Fraction(1, 2)
    root = power([Fraction(1), -half] + [Fraction(0)] * (length - 2), half)
    stretch = power([3 * c / (2 * k + 3) for k, c in enumerate(root)], Fraction(2, 3))
    slope = [(k + 1) * c for k, c in enumerate(stretch)]
    amplitude = power(slope, -half)
    damping = power(product(stretch, slope), -half)

    a: list[Series] = [amplitude]
    b: list[Series] = []
    for s in range(orders):
        source = product(derivative(derivative(a[s])), damping)
        b.append(product([c / (2 * k + 1) for k, c in enumerate(source)], damping))
        source = product(derivative(derivative(b[s])), amplitude)
        terms_at_0 = [a[i][0] * b[s - i][1] - a[i][1] * b[s - i][0] for i in range(s + 1)]
        wronskian = sum(terms_at_0 + [a[i][0] * a[s + 1 - i][0] for i in range(1, s + 1)])
        integral = [-c / (2 * k + 2) for k, c in enumerate(source)]
        a.append(product([-half * wronskian, *integral], amplitude))
    return stretch[:terms], [c[:terms] for c in a[:orders]], [c[:terms] for c in b]


def oscillatory_expansion(orders: int) -> tuple[list[Series], list[Series]]:
    """The large-argument form of that expansion, as modulus and phase.

    With c = 1 - z^2 and rho = 1 / (nu^2 c^3), returns the polynomials M_k, R_k (k >= 1) of

        1 / Theta' = (1 + sum rho^k M_k(c)) / (nu sqrt(c))
        Theta / nu = (asin z + z sqrt(c)) / 2 + z c^(3/2) sum rho^k R_k(c)

    They are built in powers of w = 1 / c.
    """
    modulus = [[Fraction(1)]]
    for _ in range(orders):
        modulus.append(_next_modulus(modulus[-1]))

    reciprocal = [[Fraction(1)]]
    for k in range(1, orders + 1):
        total = [Fraction(0)] * (3 * k + 1)
        for i in range(1, k + 1):
            padding = [Fraction(0)] * (3 * k)
            term = product(modulus[i] + padding, reciprocal[k - i] + padding)
            total = [x - y for x, y in zip(total, term, strict=False)]
        reciprocal.append(total)

    return (
        [modulus[k][2 * k :][::-1] for k in range(1, orders + 1)],
        [_integrate(reciprocal[k])[::-1] for k in range(1, orders + 1)],
    )


def _next_modulus(modulus: Series) -> Series:
    """One order of m''' + 4 nu^2 c m' + 2 nu^2 c' m = 0, which m = 1 / Theta' solves."""
    result = [Fraction(0)] * (len(modulus) + 3)
    for j, c in enumerate(modulus):
        p = j + Fraction(1, 2)
        # d^2/dz^2 w^p = 4p(p + 1) w^(p+2) - 2p(2p + 1) w^(p+1)
        result[j + 3] -= c * p * (p + 1) * (p + 2) / (j + 3)
        result[j + 2] += c * p * (2 * p + 1) * (p + 1) / (2 * (j + 2))
    return result


def _integrate(series: Series) -> Series:
    """The polynomial r with d/dz (z sqrt(w) r(w)) = series(w) / sqrt(w)."""
    result = [Fraction(0)] * len(series)
    for i in reversed(range(len(series) - 2)):
        result[i] = (series[i + 2] + 2 * (i + 1) * result[i + 1]) / (2 * i + 1)
    return result[:-2]
