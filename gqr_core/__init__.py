"""The compiled core of gqr. It is private, apart from hermite.pxd."""

import os
import sys
from importlib import import_module

if os.path.exists(os.path.join(os.path.dirname(__file__), "kernels.pyx")):
    # Python was started in a checkout, whose sources hide the installed, compiled modules.
    from pkgutil import extend_path

    __path__ = extend_path(__path__, __name__)

try:
    from gqr_core.runtime import VECTOR_PATHS
except ModuleNotFoundError as error:
    raise ImportError("gqr is not built: run `pip install .` in the checkout") from error

VECTOR_PATH = os.environ.get("GQR_VECTOR_PATH", "").strip().lower() or VECTOR_PATHS[-1]
if VECTOR_PATH not in VECTOR_PATHS:
    raise ImportError(
        f"GQR_VECTOR_PATH is {VECTOR_PATH!r}, but this CPU offers {', '.join(VECTOR_PATHS)}"
    )

# The other compiled modules look up their vector code under this name.
sys.modules["gqr_core.loops"] = import_module(f"gqr_core.loops_{VECTOR_PATH}")
