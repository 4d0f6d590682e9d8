"""The parts of pickles. They name no module of NumPy, whose layout changes between versions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SAME_POINTS = 1e-11  # relative: far above what another CPU or release changes

Packed = tuple[str, tuple[int, ...], bytes]


def pack(array: NDArray[Any]) -> Packed:
    return array.dtype.str, array.shape, array.tobytes()


def unpack(packed: Packed) -> NDArray[Any]:
    kind, shape, content = packed
    array = np.frombuffer(content, kind).reshape(shape)
    return array.astype(array.dtype.newbyteorder("="))


def require_format(found: int, latest: int, name: str) -> None:
    if not 1 <= found <= latest:
        raise ValueError(f"this {name} has format {found}; upgrade gqr to read it")


def require_same_weight(found: Any, stored: Any, name: str) -> None:
    """For points that were computed again. A function is pickled by name, and may have changed."""
    if np.abs(np.subtract(found, stored)).max() > SAME_POINTS * np.abs(stored).max():
        raise ValueError(f"V has changed since this {name} was pickled; make a new one")
