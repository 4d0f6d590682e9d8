r"""Parse a polynomial as people type or paste it. Nothing is evaluated as code.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}     a bare factor is never a number
signed  = {"+" | "-"} power
power   = atom ["^" signed | superscript]
atom    = number | variable | constant | function atom | "\frac" atom atom | "(" sum ")"
"""

import re
import unicodedata
from decimal import Context
from fractions import Fraction
from typing import NamedTuple, NoReturn

from gqr._potentials import constants, exact
from gqr._potentials.exact import MAX_DEGREE, Polynomial
from gqr._potentials.tokens import FRACTIONS, SUPERSCRIPTS, Token, tokenize

# Together these keep any parse under a second, and no sensible potential is near them.
MAX_LENGTH = 4000
MAX_DEPTH = 40
MAX_BITS = 8192  # of a coefficient's numerator or denominator
MAX_WORK = 50_000  # products of coefficients

CLOSERS = {"(": ")", "[": "]", "{": "}"}
GREEK = {"xi", "eta", "zeta", "theta", "lambda", "rho", "sigma", "tau", "phi", "varphi", "psi"}
DASH_OR_PLUS_MINUS = re.compile(r"\s(--|\+-)\s|-\s*\n\s*-")


class Reading(NamedTuple):
    coefficients: Polynomial
    doubt: str  # a warning, if the text has another likely meaning


def _variable(tokens: list[Token]) -> str:
    """x, or else the first word that could be one."""
    words = [token.text for token in tokens if token.kind == "word"]
    words = [word for word in words if word in GREEK or (len(word) == 1 and word not in "e_")]
    return "x" if "x" in words or not words else words[0]


class Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.depth = self.work = 0
        tokens, variable = tokenize(text)
        self.tokens, self.variable = tokens[::-1], variable or _variable(tokens)
        self.doubt = "two signs in a row both count" if DASH_OR_PLUS_MINUS.search(text) else ""

    @property
    def next(self) -> Token:
        return self.tokens[-1]

    def fail(self, token: Token, reason: str) -> NoReturn:
        before = self.text[max(0, token.position - 24) : token.position]
        after = self.text[token.position : token.position + 24]
        place = repr(f"{before}>>>{after}")
        raise ValueError(f"V: {reason}, at character {token.position + 1}: {place}")

    def not_polynomial(self, token: Token) -> NoReturn:
        if len(token.text) == 1 or token.text in GREEK:
            advice = f"put a number for {token.text}"
        else:
            advice = "use gqr.Potential for others"
        self.fail(token, f"a string must be a polynomial in {self.variable} ({advice})")

    def unexpected(self, wanted: str) -> NoReturn:
        token = self.next
        if token.kind == "word":
            self.not_polynomial(token)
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
        while (token := self.next).kind in ("*", "/", "word", "over", *CLOSERS):
            if token.kind in ("*", "/"):
                self.tokens.pop()
            else:
                self.check_bare_factor(result, divided)
            factor, divided = self.signed(), token.kind == "/"
            if divided:
                factor = self.reciprocal(token, factor)
            result = self.multiply(token, result, factor)
        return result

    def check_bare_factor(self, before: Polynomial, divided: bool) -> None:
        token, ahead = self.next, [token.kind for token in self.tokens[:-5:-1]]
        constant = token.text in constants.NAMED or token.text in constants.FUNCTIONS
        if divided and (len(before) > 1 or constant):
            self.fail(token, "unclear whether this factor divides; add * or parentheses")
        previous = self.text[token.position - len(token.gap) - 1]
        if token.text == "e" and not token.gap and previous in "0123456789.":
            self.fail(token, "unclear whether this e starts an exponent; add * or its digits")
        if token.gap and token.kind in "([" and ahead[1:2] + ahead[3:] == ["number", "end"]:
            self.doubt = "the number in brackets at the end is a factor, not a label"
        elif set(token.gap) & set("\t\r\n") or (
            len(token.gap) > 1 and (len(before) > 1 or previous in ")]")
        ):
            self.doubt = f"the gap before character {token.position + 1} multiplies"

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
        if len(exponent) == len(base) == 1 and exponent[0].denominator != 1:
            return self.constant(token, constants.evaluate(Context.power, base[0], exponent[0]))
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
        if self.next.kind not in ("number", "fraction", "word", "over", *CLOSERS):
            self.unexpected(f"a number, {self.variable} or (")
        token = self.tokens.pop()
        if token.kind in ("number", "fraction"):
            return self.checked(token, [self.number(token)])
        if token.kind == "word":
            return self.word(token)
        if token.kind == "over":
            return self.multiply(token, self.argument(), self.reciprocal(token, self.argument()))
        result = self.sum()
        if self.next.kind != CLOSERS[token.kind]:
            self.unexpected(CLOSERS[token.kind])
        self.tokens.pop()
        return result

    def argument(self) -> Polynomial:
        if self.next.kind not in ("number", *CLOSERS):
            self.unexpected("a bracket")
        return self.atom()

    def word(self, token: Token) -> Polynomial:
        if token.text == self.variable:
            return [Fraction(0), Fraction(1)]
        if token.text in constants.NAMED:
            return [constants.NAMED[token.text]]
        if token.text not in constants.FUNCTIONS:
            self.not_polynomial(token)
        if self.text[token.position :].startswith("\\sqrt["):
            self.fail(token, "write this root as a power, such as 2^(1/3)")
        argument = self.argument()
        if len(argument) > 1:
            self.not_polynomial(token)
        return self.constant(token, constants.evaluate(constants.FUNCTIONS[token.text], *argument))

    def constant(self, token: Token, value: Fraction | None) -> Polynomial:
        if value is None:
            self.fail(token, "this constant is not real, or is out of range")
        return self.checked(token, [value])

    def number(self, token: Token) -> Fraction:
        if token.text[-1] in FRACTIONS:
            top, bottom = unicodedata.normalize("NFKC", token.text[-1]).split("\u2044")
            return int(token.text[:-1] or 0) + Fraction(int(top), int(bottom))
        if token.kind == "fraction":
            top, bottom = re.findall("[0-9]", token.text)
            return int(top) * self.reciprocal(token, [Fraction(bottom)])[0]
        digits = token.text.translate(SUPERSCRIPTS).lower()
        if "d" in digits and self.variable in "dD":
            self.fail(token, "unclear whether d is the variable or an exponent; add spaces")
        digits = digits.replace("d", "e")  # Fortran's exponent
        if abs(int(digits.partition("e")[2] or 0)) > MAX_BITS / 4:
            self.fail(token, "this number is out of range")
        return Fraction(digits)

    def reciprocal(self, token: Token, divisor: Polynomial) -> Polynomial:
        if len(divisor) > 1:
            self.fail(token, f"dividing by {self.variable} gives no polynomial")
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


def written(p: Polynomial, variable: str) -> str:
    terms = []
    for k in reversed(range(len(p))):
        size = Context(prec=15).divide(abs(p[k].numerator), p[k].denominator)
        power = ["", variable, f"{variable}^{k}"][min(k, 2)]
        if size:
            terms += ["-" if p[k] < 0 else "+", power if k and size == 1 else f"{size:g}{power}"]
    return terms[0].strip("+") + " ".join(terms[1:]) if terms else "0"


def read(text: str) -> Reading:
    parser = Parser(text[: MAX_LENGTH + 1])
    if len(text) > MAX_LENGTH:
        parser.fail(Token("end", "", MAX_LENGTH), f"longer than {MAX_LENGTH} characters")
    p = parser.whole()
    doubt = parser.doubt and f"V was read as {written(p, parser.variable)}: {parser.doubt}"
    return Reading(p, doubt)
