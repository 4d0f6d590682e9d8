"""The arguments of the command."""

import argparse
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NoReturn

from gqr._base.arguments import KINDS
from gqr._base.doubts import warn
from gqr._cli import formats
from gqr._rules.planner import methods_of
from gqr._weights.freud import FreudWeight
from gqr._weights.hermite import HermiteWeight
from gqr_core.runtime import VERSION

MAX_DIGITS = 30
# Keeps argparse from taking "-t^2+t^4" or "-5:" for an option. No argument can hold it.
SHIELD = "\0"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.replace(SHIELD, "").replace(repr(SHIELD)[1:-1], "")
        self.exit(2, f"gqr: error: {' '.join(message.split())}\n")


def _text(word: str) -> str:
    return word.removeprefix(SHIELD)


def _fraction(word: str) -> float:
    try:
        return float(_text(word))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number such as 1e-16, not {word!r}") from None


def _whole(text: str) -> int:
    text = _text(text)
    try:
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < MAX_DIGITS and value == value.to_integral():
            if re.fullmatch(r"\s*-?[1-9][0-9]{0,2}\.000\s*", text):
                advice = f"for {1000 * int(value)}, leave out the point"
                warn(f"{text} was read as {int(value)}; {advice}", UserWarning)
            return int(value)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"expected a whole number such as 1000 or 1e6, not {text!r}")


def _slice(text: str) -> slice:
    if text.count(":") != 1:
        raise argparse.ArgumentTypeError(f"expected START:STOP, such as 0:10 or -5:, not {text!r}")
    return slice(*(_whole(bound) if bound.strip() else None for bound in _text(text).split(":")))


def _output(text: str) -> Path:
    text = _text(text)
    if Path(text).suffix.lower() not in formats.FORMATS:
        raise argparse.ArgumentTypeError(f"{text!r} must end in {', '.join(formats.FORMATS)}")
    return Path(text)


def _parser() -> _Parser:
    parser = _Parser(prog="gqr", description="Gauss quadrature rules on the whole real line.")
    parser.add_argument("--version", action="version", version=f"gqr {VERSION}")
    families = parser.add_subparsers(dest="family", required=True)
    for family, weight, methods in (
        ("hermite", "exp(-x^2)", methods_of(HermiteWeight)),
        ("freud", "exp(-V(x))", methods_of(FreudWeight)),
    ):
        summary = f"print the rule for {weight}, a node and its weight on each line"
        command = families.add_parser(family, help=summary, description=summary, allow_abbrev=False)
        add = command.add_argument
        add("n", type=_whole, metavar="N", help="the number of nodes")
        if family == "freud":
            add("V", type=_text, help='a polynomial in x, such as "x^4 - 2x^2"')
        add("--weights", choices=KINDS, default="standard", help="w, w exp(V(x)) or log w")
        add("--normalize", action="store_true", help="divide the weights by their total")
        add(
            "--subsample",
            type=_fraction,
            nargs="?",
            const=True,
            default=False,
            metavar="FRACTION",
            help="drop outer nodes whose weight underflows, or is below FRACTION of the largest",
        )
        add("--index", type=_slice, metavar="START:STOP", help="a slice of the rule, as in Python")
        add("--method", choices=methods, default="auto")
        add("--threads", type=_whole, metavar="COUNT")
        suffixes = ", ".join(formats.FORMATS)
        add("-o", "--output", type=_output, metavar="FILE", help=f"write {suffixes} instead")
        add("--plot", type=_text, nargs="?", const="", metavar="FILE", help="draw the rule instead")
    return parser


def _shielded(word: str, previous: str) -> str:
    joined_output = word.startswith("-o") and Path(word).suffix.lower() in formats.FORMATS
    is_option = word in ("-h", "-o") or word.startswith("--") or joined_output
    if previous in ("-o", "--output") and Path(word).suffix:
        is_option = False
    return SHIELD + word if word.startswith("-") and not is_option else word


def parse(words: Sequence[str]) -> argparse.Namespace:
    return _parser().parse_args(list(map(_shielded, words, ["", *words])))
