"""The CPU time of building the last commit, beside that of the first release.

python bench/build.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import RATIO_HEADER, Ratio, print_table

FIRST_RELEASE = "df5775a"
CHECKOUT = Path(__file__).parent.parent


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def build(commit: str) -> tuple[float, float]:
    """Seconds of CPU and on the clock, for a wheel as pip makes it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        cpu, clock = _children_seconds(), time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "."],
            cwd=folder,
            env={**os.environ, "CCACHE_DISABLE": "1"},
            check=True,
        )
        return _children_seconds() - cpu, time.perf_counter() - clock


if __name__ == "__main__":
    first, (cpu, clock) = build(FIRST_RELEASE)[0], build("HEAD")
    ratio = Ratio(f"CPU time of the build: now / at {FIRST_RELEASE}", cpu, first, most=0.75)
    print_table(f"The build takes {clock:.0f} s", RATIO_HEADER, [ratio.row()])
