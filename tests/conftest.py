import os

import pytest

pytest.register_assert_rewrite("support")

# The tests start some 200 interpreters. Without bytecode, each spends half its time compiling gqr.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# The idle threads of OpenBLAS spin, on the cores that the other test processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
