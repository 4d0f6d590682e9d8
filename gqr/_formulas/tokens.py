"""Split a formula, as people type or paste it, into tokens."""

import re
import unicodedata
from typing import NamedTuple

from gqr._formulas.expression import FUNCTIONS

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
FRACTIONS = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
SPELLINGS = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00b7\u00d7\u22c5\u2217\u2219", "*"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("\ufeff\u200b\u2062", " "),  # byte-order mark, zero width, invisible times
    "\u02c6": "^",
    **dict.fromkeys("X\u0445", "x"),  # and the Cyrillic letter that looks like it
}
SYNONYMS = {
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys([".*", r"\cdot", r"\times"], "*"),
    "./": "/",
    "π": "pi",
    "√": "sqrt",
    "ln": "log",
    "E": "e",
    "Pi": "pi",
    **dict.fromkeys([r"\lvert", r"\rvert", r"\vert", "\u2223"], "|"),
    **dict.fromkeys(["fabs", "absolute"], "abs"),
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
LETTER = "A-Za-z_\u0370-\u03bf\u03c1-\u03ff"  # Latin and Greek, but for pi
NAME = rf"\\?[{LETTER}]+"
# TeX's delimiters and spaces, the modules of Python's functions, and the end of a sentence.
DECORATION = re.compile(
    r"\$|\\[][(),;:! ]|\\(?:left|right|displaystyle)(?![a-z])|\b(?:np|numpy|math)\.|[;,.]\s*\Z"
)
UPRIGHT = re.compile(r"\\(?:operatorname|mathrm)\{([a-z]+)\}")
LABEL = re.compile(rf"\s*{NAME}\s*(?:[([]\s*(?P<variable>{NAME})\s*[])])?\s*:?=")
TOKEN = re.compile(
    rf"""(?P<fraction>[0-9]*[{FRACTIONS}] | \\[td]?frac\s*[0-9]\s*[0-9])
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
      | (?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<over>\\[td]?frac(?![a-z]))
      | \\(?:cdot|times|[lr]?vert)
      | (?P<word>(?:log(?:2|10|1p)|expm1)(?=\() | {NAME} | [π√])
      | \*\* | \.[*/^] | \S""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # a group of TOKEN, "end", or the symbol itself
    text: str
    position: int
    gap: str = ""  # the white space before it


def _plain(character: str) -> str:
    """One character for one, so that positions in messages hold."""
    if unicodedata.decomposition(character).startswith(("<wide>", "<font>")):
        character = unicodedata.normalize("NFKC", character)[0]
    return SPELLINGS.get(character, character)


def _word(text: str) -> str:
    word = text.lstrip("\\")
    if word.lower() in FUNCTIONS or word.lower().startswith("arc"):
        word = word.lower()  # as SymPy, Mathematica and Fortran write them
    return SYNONYMS.get(word, word)


def tokenize(text: str) -> tuple[list[Token], str | None]:
    """The tokens, and the variable if a label such as "U(t) =" names one."""
    plain = text.replace("X", "x") if text.isascii() else "".join(map(_plain, text))
    bare = DECORATION.sub(lambda match: " " * len(match[0]), plain)
    if "\\" in bare:
        bare = UPRIGHT.sub(lambda match: match[1].ljust(len(match[0])), bare)
    label = LABEL.match(bare) if "=" in bare else None
    tokens, end = [], label.end() if label else 0
    for match in TOKEN.finditer(bare, end):
        found, kind, start = match[0], match.lastgroup, match.start()
        symbol = _word(found) if kind == "word" and found != "x" else SYNONYMS.get(found, found)
        before, end = text[end:start], start + len(found)
        tokens.append(Token(kind or symbol, symbol, start, before[len(before.rstrip()) :]))
    variable = label and label["variable"]
    return [*tokens, Token("end", "", len(text))], _word(variable) if variable else None
