"""Read the arguments, and print, write or draw the rule."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any, NoReturn

from gqr._base.arguments import KINDS
from gqr._cli import formats
from gqr._cli.files import replacing
from gqr._cli.plot import plot
from gqr._rules.planner import methods_of
from gqr._rules.request import NODES_PER_BLOCK, Request, request_for
from gqr._rules.rule import Rule
from gqr._weights.freud import FreudWeight
from gqr._weights.hermite import HermiteWeight
from gqr_core.runtime import VERSION

BAR_WIDTH = 30
LEAST_BYTES_PER_NODE = 16
MAX_DIGITS = 30


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"gqr: error: {' '.join(message.split())}\n")


def _whole(text: str) -> int:
    try:
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < MAX_DIGITS and value == value.to_integral():
            return int(value)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"expected a whole number such as 1000 or 1e6, not {text!r}")


def _slice(text: str) -> slice:
    if text.count(":") != 1:
        raise argparse.ArgumentTypeError(f"expected START:STOP, such as 0:10 or -5:, not {text!r}")
    return slice(*(_whole(bound) if bound.strip() else None for bound in text.split(":")))


def _output(text: str) -> Path:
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
            add("V", help='a polynomial in x, such as "x^4 - 2x^2"')
        add("--weights", choices=KINDS, default="standard", help="w, w exp(V(x)) or log w")
        add("--normalize", action="store_true", help="divide the weights by their total")
        add(
            "--subsample",
            type=float,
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
        add("--plot", nargs="?", const="", metavar="FILE", help="draw the rule instead")
    return parser


class _Progress:
    """A bar on the terminal, for rules of several blocks."""

    def __init__(self, request: Request, indices: range, passes: int, wanted: bool) -> None:
        self._request, self._indices = request, indices
        self._done, self._total = 0, passes * len(indices)
        self._shown = wanted and sys.stderr.isatty() and len(indices) > NODES_PER_BLOCK

    def blocks(self) -> Iterator[Rule]:
        for block in self._request.blocks(self._indices):
            yield block
            self._done += len(block.nodes)
            bar = "#" * (BAR_WIDTH * self._done // self._total)
            self._show(f"[{bar:{BAR_WIDTH}}] {self._done / self._total:4.0%}")

    def _show(self, text: str) -> None:
        if self._shown:
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._show("")


def _write(request: Request, indices: range, facts: dict[str, Any], path: Path | None) -> None:
    size = len(indices)
    if path is None:
        with _Progress(request, indices, 1, wanted=not sys.stdout.isatty()) as progress:
            sys.stdout.writelines(formats.text(formats.Export(progress.blocks, size, facts, "")))
            sys.stdout.flush()
        return
    writer, passes = formats.FORMATS[path.suffix.lower()]
    with (
        replacing(path, LEAST_BYTES_PER_NODE * size) as file,
        _Progress(request, indices, passes, wanted=True) as progress,
    ):
        for chunk in writer(formats.Export(progress.blocks, size, facts, path.stem)):
            file.write(chunk.encode() if isinstance(chunk, str) else chunk)


def _run(arguments: argparse.Namespace) -> None:
    V = getattr(arguments, "V", None)
    options = ("weights", "normalize", "subsample", "index", "method", "threads")
    request = request_for(arguments.n, V, **{name: getattr(arguments, name) for name in options})
    indices = request.indices()
    facts = {
        "V": " ".join((V or "x^2").split()),
        "n": arguments.n,
        "start": indices.start,
        "method": request.plan.method,
        "kind": arguments.weights,
        "normalize": arguments.normalize,
    }
    if arguments.plot is not None:
        title = f"V = {facts['V']}, n = {arguments.n}"
        plot(request, indices, title, Path(arguments.plot) if arguments.plot else None)
    if arguments.plot is None or arguments.output:
        _write(request, indices, facts, arguments.output)


def _in_flags(message: str) -> str:
    """The library's advice, spelled as options of the command."""
    message = re.sub(r"\b(normalize|subsample)=True", r"--\1", message)
    return " ".join(re.sub(r'weights="(\w+)"', r"--weights \1", message).split())


def main(argv: Sequence[str] | None = None) -> int:
    # A leading space keeps argparse from taking "-x^2+x^4" or "-5:" for an option.
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args([re.sub(r"^-(?=[\d.(xX])", " -", word) for word in words])
    # As an exception, so that a partial file is removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        _run(arguments)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (ValueError, ArithmeticError, MemoryError, ImportError, OSError) as error:
        if isinstance(error, OSError):  # else Python tries again to flush it at exit, and complains
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 128 + signal.SIGPIPE
        print(f"gqr: error: {_in_flags(str(error))}", file=sys.stderr)
        return 1
    return 0
