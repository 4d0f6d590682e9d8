"""The high-precision references of the tests."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

TESTS = Path(__file__).parent.parent / "tests"
sys.path.append(str(TESTS))


def reference(name: str) -> Any:
    return import_module(f"reference.{name}")
