"""LAPACK's tridiagonal eigenvalues, through SciPy, for method="gw"."""

import ctypes
import threading
from functools import cache
from typing import Any

from gqr._base.pairs import Floats

LONGEST_UNINTERRUPTED_N = 2000  # a tenth of a second


@cache
def _dsterf() -> Any:
    """From SciPy's Cython interface: its Python one holds the GIL."""
    from scipy.linalg import cython_lapack  # slow to import

    capsule, address = cython_lapack.__pyx_capi__["dsterf"], ctypes.c_void_p
    name_of = ctypes.PYFUNCTYPE(address, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    unwrap = ctypes.PYFUNCTYPE(address, ctypes.py_object, address)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.CFUNCTYPE(None, *[address] * 4)(unwrap(capsule, name_of(capsule)))


def eigenvalues(diagonal: Floats, off: Floats) -> Floats:
    """In ascending order. The arguments are contiguous, and are overwritten."""
    routine, size, status = _dsterf(), ctypes.c_int(len(diagonal)), ctypes.c_int()

    def solve() -> None:
        routine(ctypes.byref(size), diagonal.ctypes.data, off.ctypes.data, ctypes.byref(status))

    if len(diagonal) <= LONGEST_UNINTERRUPTED_N:
        solve()
    else:  # LAPACK cannot be stopped, but Ctrl-C can leave it behind
        worker = threading.Thread(target=solve, daemon=True)
        worker.start()
        worker.join()
    if status.value:
        raise ArithmeticError("LAPACK's dsterf did not converge; use method 'auto'")
    return diagonal
