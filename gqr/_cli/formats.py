"""Rules as text or bytes, a block at a time. Every double reads back exactly."""

import io
import json
import re
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gqr._rules.rule import Rule

JSON_FORMAT = 1
FORTRAN_LINES = 200  # a statement may have 255 continuation lines
FORTRAN_NAME_LENGTH = 50  # of 63, with room for a suffix
FORTRAN_COMMENT_LENGTH = 130  # a line may have 132 characters
FORTRAN_IMPORTS = ("iso_fortran_env", "real64")  # a module cannot have their names


class Export(NamedTuple):
    blocks: Callable[[], Iterator[Rule]]  # may be called again
    size: int
    facts: dict[str, Any]
    name: str


def _columns(export: Export, separator: str) -> Iterator[str]:
    for nodes, weights in export.blocks():
        rows = zip(nodes.tolist(), weights.tolist(), strict=True)
        yield "".join(f"{x!r}{separator}{w!r}\n" for x, w in rows)


def _values(export: Export, array: str) -> Iterator[list[float]]:
    for block in export.blocks():
        yield getattr(block, array).tolist()


def _identifier(export: Export) -> str:
    name = re.sub(r"\W", "_", export.name, flags=re.ASCII)[:FORTRAN_NAME_LENGTH]
    return name if name[:1].isalpha() else f"gqr_{name}"


def _description(export: Export) -> str:
    """On one line, with nothing in it that could end a comment."""
    return json.dumps(export.facts).replace("*/", "* /")


def text(export: Export) -> Iterator[str]:
    return _columns(export, " ")


def csv(export: Export) -> Iterator[str]:
    yield "node,weight\n"
    yield from _columns(export, ",")


def json_object(export: Export) -> Iterator[str]:
    yield json.dumps({"format": JSON_FORMAT, **export.facts})[:-1]
    for array in ("nodes", "weights"):
        yield f',\n"{array}": ['
        for position, values in enumerate(_values(export, array)):
            yield (", " if position else "") + json.dumps(values)[1:-1]
        yield "]"
    yield "}\n"


def npy(export: Export) -> Iterator[bytes]:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": np.dtype(float).str, "fortran_order": False, "shape": (2, export.size)}
    )
    yield header.getvalue()
    for array in ("nodes", "weights"):
        for block in export.blocks():
            yield getattr(block, array).tobytes()


def c_header(export: Export) -> Iterator[str]:
    if not export.size:
        raise ValueError("no nodes are left, and C has no empty arrays")
    name = _identifier(export)
    macro = name.upper()
    yield f"/* Gauss rule from gqr: {_description(export)} */\n"
    yield f"#ifndef {macro}_H\n#define {macro}_H\n\n#define {macro}_SIZE {export.size}\n"
    for array in ("nodes", "weights"):
        yield f"\nstatic const double {name}_{array}[{macro}_SIZE] = {{\n"
        for values in _values(export, array):
            yield "".join(f"    {value!r},\n" for value in values)
        yield "};\n"
    yield "\n#endif\n"


def fortran_module(export: Export) -> Iterator[str]:
    name = _identifier(export)
    name = f"gqr_{name}" if name.lower() in FORTRAN_IMPORTS else name
    comment = textwrap.wrap(f"Gauss rule from gqr: {_description(export)}", FORTRAN_COMMENT_LENGTH)
    yield "".join(f"! {line}\n" for line in comment)
    yield f"module {name}\n  use, intrinsic :: iso_fortran_env, only: real64\n  implicit none\n"
    yield f"  integer, parameter :: {name}_size = {export.size}\n"
    for array in ("nodes", "weights"):
        yield f"  real(real64), protected :: {name}_{array}({export.size})\n"
    for array in ("nodes", "weights"):
        done = 0
        for values in _values(export, array):
            for first in range(0, len(values), FORTRAN_LINES):
                part = values[first : first + FORTRAN_LINES]
                lines = ", &\n".join(f"    {value!r}_real64" for value in part)
                yield f"  data {name}_{array}({done + 1}:{done + len(part)}) / &\n{lines} /\n"
                done += len(part)
    yield f"end module {name}\n"


# By file suffix: the writer, and how often it reads the rule.
FORMATS: dict[str, tuple[Callable[[Export], Iterator[Any]], int]] = {
    ".txt": (text, 1),
    ".dat": (text, 1),
    ".csv": (csv, 1),
    ".json": (json_object, 2),
    ".npy": (npy, 2),
    ".h": (c_header, 2),
    ".f90": (fortran_module, 2),
}
