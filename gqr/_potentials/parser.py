"""Parse a polynomial in x as people type or paste it. Nothing is evaluated as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}     a bare factor is never a number
signed  = {"+" | "-"} power
power   = atom ["^" signed | superscript]
atom    = number | "x" | "(" sum ")"
"""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple, NoReturn

from gqr._potentials import exact
from gqr._potentials.exact import MAX_DEGREE, Polynomial

# Together these keep any parse under a second, and no sensible potential is near them.
MAX_LENGTH = 4000
MAX_DEPTH = 40
MAX_BITS = 8192  # of a coefficient's numerator or denominator
MAX_WORK = 50_000  # products of coefficients

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
SPELLINGS = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00b7\u00d7\u22c5\u2217\u2219", "*"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("\ufeff\u200b\u2062", " "),  # byte-order mark, zero width, invisible times
    "\u02c6": "^",
    "X": "x",
}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
LABEL = re.compile(r"\s*V\s*(\(\s*x\s*\))?\s*=")
TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<word>[A-Za-z_]+)
      | \*\* | \S""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # "number", "superscript", "end", or the symbol itself
    text: str
    position: int


def _plain(character: str) -> str:
    """One character for one, so that positions in messages hold."""
    if unicodedata.decomposition(character).startswith(("<wide>", "<font>")):
        character = unicodedata.normalize("NFKC", character)[0]
    return SPELLINGS.get(character, character)


class Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.depth = self.work = 0
        plain = text.replace("X", "x") if text.isascii() else "".join(map(_plain, text))
        label = LABEL.match(plain)
        self.tokens = [Token("end", "", len(text))]
        for match in reversed(list(TOKEN.finditer(plain, label.end() if label else 0))):
            symbol = "^" if match[0] == "**" else match[0]
            kind = symbol if symbol == "x" else match.lastgroup or symbol
            self.tokens.append(Token(kind, match[0], match.start()))

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def fail(self, token: Token, reason: str) -> NoReturn:
        before = self.text[max(0, token.position - 24) : token.position]
        after = self.text[token.position : token.position + 24]
        place = repr(f"{before}>>>{after}")
        raise ValueError(f"V: {reason}, at character {token.position + 1}: {place}")

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.next
        if token.kind == "word":
            self.fail(token, "a string must be a polynomial in x (use gqr.Potential for others)")
        if token.kind == ",":
            self.fail(token, "a comma has no meaning here (decimals take a point)")
        self.fail(token, f"expected {wanted}")

    def whole(self) -> Polynomial:
        result = self.sum()
        if self.next.kind != "end":
            self.unexpected("an operator")
        return result

    def sum(self) -> Polynomial:
        result = self.product()
        while self.next.kind in ("+", "-"):
            result = self.checked(self.next, exact.add(result, self.product()))
        return result

    def product(self) -> Polynomial:
        result, divided = self.signed(), False
        while (token := self.next).kind in ("*", "/", "x", *CLOSERS):
            if token.kind in ("*", "/"):
                self.tokens.pop()
            elif divided and len(result) > 1:
                self.fail(token, "unclear whether this factor divides; add * or parentheses")
            factor, divided = self.signed(), token.kind == "/"
            if divided:
                factor = self.reciprocal(token, factor)
            result = self.multiply(token, result, factor)
        return result

    def signed(self) -> Polynomial:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(self.next, f"nested more than {MAX_DEPTH} deep")
        negative = False
        while self.next.kind in ("+", "-"):
            negative ^= self.tokens.pop().kind == "-"
        result = self.power()
        self.depth -= 1
        return [-c for c in result] if negative else result

    def power(self) -> Polynomial:
        base = self.atom()
        if self.next.kind not in ("^", "superscript"):
            return base
        token = self.tokens.pop()
        exponent = self.signed() if token.kind == "^" else [self.number(token)]
        if len(exponent) > 1 or exponent[0].denominator != 1:
            self.fail(token, "an exponent must be a whole number")
        count = int(exponent[0])
        if count < 0:
            base, count = self.reciprocal(token, base), -count
        result = [Fraction(1)]
        for bit in f"{count:b}":
            result = self.multiply(token, result, result)
            if bit == "1":
                result = self.multiply(token, result, base)
        return result

    def atom(self) -> Polynomial:
        if self.next.kind not in ("number", "x", *CLOSERS):
            self.unexpected("a number, x or (")
        token = self.tokens.pop()
        if token.kind == "number":
            return self.checked(token, [self.number(token)])
        if token.kind == "x":
            return [Fraction(0), Fraction(1)]
        result = self.sum()
        if self.next.kind != CLOSERS[token.kind]:
            self.unexpected(CLOSERS[token.kind])
        self.tokens.pop()
        return result

    def number(self, token: Token) -> Fraction:
        digits = token.text.translate(SUPERSCRIPTS).lower()
        if abs(int(digits.partition("e")[2] or 0)) > MAX_BITS / 4:
            self.fail(token, "this number is out of range")
        return Fraction(digits)

    def reciprocal(self, token: Token, divisor: Polynomial) -> Polynomial:
        if len(divisor) > 1:
            self.fail(token, "dividing by x gives no polynomial")
        if not divisor[0]:
            self.fail(token, "division by zero")
        return [1 / divisor[0]]

    def multiply(self, token: Token, p: Polynomial, q: Polynomial) -> Polynomial:
        if len(p) + len(q) - 2 > MAX_DEGREE:
            self.fail(token, f"the degree is above the limit of {MAX_DEGREE}")
        self.work += sum(map(bool, p)) * sum(map(bool, q)) or 1
        if self.work > MAX_WORK:
            self.fail(token, "too much to multiply out; pass the coefficients")
        return self.checked(token, exact.multiply(p, q))

    def checked(self, token: Token, p: Polynomial) -> Polynomial:
        if any(max(c.numerator.bit_length(), c.denominator.bit_length()) > MAX_BITS for c in p):
            self.fail(token, "a coefficient has too many digits")
        return p


def parse(text: str) -> Polynomial:
    parser = Parser(text[: MAX_LENGTH + 1])
    if len(text) > MAX_LENGTH:
        parser.fail(Token("end", "", MAX_LENGTH), f"longer than {MAX_LENGTH} characters")
    return parser.whole()
