"""The numerical kernels.

They form one translation unit so that vector code inlines across files. The build compiles it once
for each instruction set, and gqr_core picks one at import.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pycapsule cimport PyCapsule_New
from cython.parallel cimport prange
from libc.math cimport (
    INFINITY, cbrt, ceil, copysign, cos, expm1, fabs, frexp, hypot, isfinite, ldexp, log, log2,
    sqrt,
)
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np

# Arithmetic
include "tables/tables.pxi"
include "lanes.pxi"
include "double_double.pxi"
include "elementary.pxi"
include "airy.pxi"
include "series.pxi"

# From a source of nodes to the caller's arrays
include "output.pxi"
include "fill.pxi"
include "table.pxi"

# O(1) a node: the phase
include "measure.pxi"
include "equilibrium.pxi"
include "phase.pxi"
include "edge.pxi"
include "panels.pxi"
include "orthonormal.pxi"
include "hermite_phase.pxi"
include "power_series.pxi"
include "riemann_hilbert.pxi"
include "lens.pxi"
include "freud_phase.pxi"

# O(n) a node: the recurrence
include "recurrence.pxi"
include "hermite_recurrence.pxi"
include "stieltjes.pxi"
include "golub_welsch.pxi"

include "glr.pxi"
include "sums.pxi"
include "entry.pxi"

globals().update(
    STANDARD=STANDARD,
    SCALED=SCALED,
    LOG=LOG,
    ASYMPTOTIC_MIN_N=ASYMPTOTIC_MIN_N,
    LAST_DIGIT_MAX_N=LAST_DIGIT_MAX_N,
    RIEMANN_HILBERT_MIN_N=RIEMANN_HILBERT_MIN_N,
)
