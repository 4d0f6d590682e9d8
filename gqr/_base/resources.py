"""How many threads and how much memory this process may really use."""

import math
import os
import resource
from collections.abc import Iterator
from functools import cache

from gqr_core import runtime

MOST_THREADS = 256  # OpenMP aborts the process if it cannot start a thread
UNCHECKED_BYTES = 32 * 2**20  # reading the limits takes as long as filling about 1 MB

PROC = "/proc"
CGROUP = "/sys/fs/cgroup"


def _words(path: str) -> list[str]:
    try:
        with open(path) as file:
            return file.read().split()
    except OSError:
        return []


def _numbers(path: str) -> list[int]:
    """Empty where a limit is absent, "max" or -1."""
    words = _words(path)
    return [int(word) for word in words] if all(map(str.isdigit, words)) else []


def _field(path: str, name: str) -> int | None:
    words = _words(path)
    return int(words[words.index(name) + 1]) if name in words else None


def _cgroup_folders(controller: str) -> Iterator[str]:
    """This process's control groups and their parents, in either version of the layout."""
    for line in _words(f"{PROC}/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if controllers == "" or controller in controllers.split(","):
            parts = [part for part in path.split("/") if part]
            for depth in range(len(parts) + 1):
                yield os.path.join(CGROUP, controllers, *parts[:depth])


@cache
def _cpu_quota() -> int:
    quota = MOST_THREADS
    for folder in _cgroup_folders("cpu"):
        limit = _numbers(f"{folder}/cpu.max") or (
            _numbers(f"{folder}/cpu.cfs_quota_us") + _numbers(f"{folder}/cpu.cfs_period_us")
        )
        if len(limit) == 2:
            quota = min(quota, math.ceil(limit[0] / limit[1]))
    return quota


def usable_cpus() -> int:
    # OpenMP's binding pins this thread to one place; OpenMP has counted the CPUs before that.
    if hasattr(os, "sched_getaffinity") and not runtime.binds_threads():
        return min(len(os.sched_getaffinity(0)), _cpu_quota())
    return min(os.cpu_count() or 1, _cpu_quota())


def thread_count(requested: int | None) -> int:
    """The one place that decides how many threads a call may use."""
    if not runtime.can_start_threads():
        return 1
    if requested is None:
        variable = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        wanted = int(variable) if variable.isdecimal() else 0
        requested = min(wanted or usable_cpus(), runtime.openmp_limit())
    return min(requested, MOST_THREADS)


def available_bytes() -> float:
    """Linux grants allocations that it cannot back, and kills the process that touches them."""
    limits = [math.inf]
    free = _field(f"{PROC}/meminfo", "MemAvailable:")
    pages = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits.append(pages if free is None else 1024 * free)

    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space - 1024 * (_field(f"{PROC}/self/status", "VmSize:") or 0))

    for folder in _cgroup_folders("memory"):
        for limit_file, held in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
            for limit in _numbers(f"{folder}/{limit_file}"):
                limits.append(limit - (_field(f"{folder}/memory.stat", held) or 0))
    return min(limits)


def require_memory(nbytes: int, advice: str) -> None:
    if nbytes > UNCHECKED_BYTES and nbytes > (available := available_bytes()):
        raise MemoryError(
            f"the result needs {nbytes / 2**30:.3g} GiB, and {max(available, 0) / 2**30:.3g} GiB "
            f"are available; {advice}"
        )
