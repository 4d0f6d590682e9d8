"""gqr as a guest in someone else's process."""

import os
import platform
import sys
import threading

import numpy as np
import pytest
from support import COSH, run_python

import gqr
from gqr._base import resources
from gqr_core import runtime

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
needs_openmp = pytest.mark.skipif(not runtime.OPENMP_VERSION, reason="built without OpenMP")

THREADS_STARTED = """
import os
before = len(os.listdir("/proc/self/task"))
{}
print(len(os.listdir("/proc/self/task")) - before)
"""
LARGE = "gqr.gauss_hermite(10**6, method='asy')"


def test_import_is_light():
    code = """
import sys
gqr.gauss_freud(10, "x^4"), gqr.gauss_freud(100, "x^4"), gqr.interpolate(np.cos, 9)(0)
print(*{"scipy", "matplotlib", "mpi4py", "mpmath"} & set(sys.modules))
"""
    assert run_python(code) == ""


def test_show_config(capsys):
    gqr.show_config()
    report = dict(line.split(": ") for line in capsys.readouterr().out.splitlines()[1:])
    assert report["OpenMP"].startswith("yes" if runtime.OPENMP_VERSION else "no")
    assert report["vector path"].split()[0] in runtime.VECTOR_PATHS
    assert int(report["threads"]) >= 1


@linux_only
@needs_openmp
@pytest.mark.parametrize(
    ("code", "variable", "started"),
    [
        (LARGE, "1", 0),
        (LARGE, "3", 2),
        (f"os.environ['OMP_NUM_THREADS'] = '2,1'; {LARGE}", "3", 1),
        ("gqr.gauss_hermite(10**6, method='asy', threads=4)", "1", 3),
        ("gqr.gauss_hermite(2000), gqr.orthonormal(5, [1, 2])", "3", 0),
        (f"os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); {LARGE}", None, 0),
        (f"import threadpoolctl\nwith threadpoolctl.threadpool_limits(1): {LARGE}", "3", 0),
        (
            f"import threadpoolctl\nwith threadpoolctl.threadpool_limits(2, 'openmp'): {LARGE}",
            "3",
            1,
        ),
    ],
)
def test_threads_that_a_call_starts(code, variable, started):
    assert run_python(THREADS_STARTED.format(code), OMP_NUM_THREADS=variable) == str(started)


@pytest.fixture
def container(tmp_path, monkeypatch):
    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        resources._cpu_quota.cache_clear()

    monkeypatch.setattr(resources, "PROC", str(tmp_path / "proc"))
    monkeypatch.setattr(resources, "CGROUP", str(tmp_path / "cgroup"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    yield lay_out
    resources._cpu_quota.cache_clear()


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/job/step\n",
            "cgroup/job/cpu.max": "250000 100000\n",
            "cgroup/job/step/cpu.max": "max 100000\n",
            "cgroup/job/memory.max": "100000000\n",
        },
        {
            "proc/self/cgroup": "4:cpu,cpuacct:/job\n5:memory:/job\n",
            "cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
            "cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
            "cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "300000\n",
            "cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
            "cgroup/memory/job/memory.limit_in_bytes": "100000000\n",
        },
    ],
)
def test_container_limits(container, files):
    container(files)
    assert resources.usable_cpus() == 3
    with pytest.raises(MemoryError, match="subsample"):
        gqr.gauss_hermite(10**7)


@pytest.mark.parametrize("V", [None, "x^40 + x", "x^4 - 50x^2", "1e-100 x^4", COSH])
@pytest.mark.parametrize("n", [10, 900])
def test_numpy_set_to_raise_on_every_floating_point_event(n, V):
    gqr.cache_clear()
    x = np.array([0, 0.3, 30, 1e300])
    with np.errstate(all="raise"):
        rule = gqr.batch([n], V, normalize=True, subsample=True)[0]
        assert rule.integrate(lambda x: 1) == pytest.approx(1, 1e-14)
        assert np.isfinite(gqr.orthonormal(n, x, V, derivative=True)).all()
        assert np.isfinite(gqr.interpolate(np.cos, n, V).weighted(x)).all()
        assert np.isfinite(gqr.differentiation_matrix(n, V, 2)).all()
        assert np.isfinite(gqr.to_values(gqr.barycentric_weights(n, V), V)).all()


def test_a_forked_child_does_not_hang():
    code = """
import multiprocessing
from gqr._base.cache import SHARED
def total(n):
    rule = gqr.gauss_hermite(n, method="asy", threads=2)
    return rule.weights.sum() + gqr.orthonormal(100, rule.nodes, threads=2).sum()
expected = total(10**6)
with SHARED._lock:  # as if another thread were in the cache at the fork
    pool = multiprocessing.get_context("fork").Pool(2)
print(pool.map(total, [10**6] * 2) == [expected] * 2)
pool.close()
"""
    assert run_python(code, timeout=60) == "True"


@linux_only
@pytest.mark.skipif(platform.machine() != "x86_64", reason="sets MXCSR")
def test_the_floating_point_mode_is_left_alone_and_does_not_matter():
    code = """
import ctypes
libm, state = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
def mode():
    libm.fegetenv(state)
    return state[7] & 0xFFC0
def results():
    gqr.cache_clear()
    Vs = None, "x^4 + x", "1e100 x^4", "x^4 - 50x^2", gqr.Potential(np.cosh, np.sinh)
    rules = [rule for V in Vs for rule in gqr.batch([20, 900, 20_000], V, subsample=True)]
    arrays = [a for rule in rules for a in rule] + [gqr.orthonormal(70, np.arange(50.0))]
    return [a.tobytes() for a in arrays]
expected = results()
assert mode() == 0x1F80
state[7] |= 0x8040  # flush to zero, and denormals are zero
libm.fesetenv(state)
assert np.float64(1e-300) * 1e-10 == 0
print(results() == expected, hex(mode()))
"""
    assert run_python(code) == "True 0x9fc0"


@pytest.mark.parametrize(
    "call",
    [
        "gqr.gauss_freud(20_000, 'x^4 - 400x^2 + x', weights='log')",
        "gqr.gauss_hermite(20_000, method='rec', threads=1)",
        "gqr.gauss_hermite(20_000, method='gw')",
        "gqr.gauss_hermite(10**9, method='glr', index=slice(1))",
        "gqr.gauss_freud(10**8, 'x^40', method='rh')",
        "gqr.batch([19_000] * 100, method='rec', threads=2)",
        "gqr.interpolate(np.cos, 10**5)(np.zeros(10**6))",
        "gqr.to_values(np.ones(20_000))",
    ],
)
def test_ctrl_c_stops_long_calls(call):
    """The signal comes from a timer, and is followed by a fatal one that must not be needed."""
    code = f"""
import scipy.linalg, signal
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.1)
signal.setitimer(signal.ITIMER_VIRTUAL, 3)
try:
    {call}
except KeyboardInterrupt:
    print("stopped")
"""
    assert run_python(code) == "stopped"


def test_the_gil_is_released_while_a_rule_is_filled():
    """With switching off, this thread can only run again if the other gives up the GIL."""
    x, w = np.zeros((2, 10**7))
    gqr.gauss_freud(10**7, "x^4", method="rh", index=slice(1))
    options = {"method": "rh", "out": (x, w), "threads": 1}
    worker = threading.Thread(target=lambda: gqr.gauss_freud(10**7, "x^4", **options))
    interval, seen_midway = sys.getswitchinterval(), False
    sys.setswitchinterval(1000)
    try:
        worker.start()
        while worker.is_alive() and not seen_midway:
            worker.join(0.001)
            seen_midway = x[0] != 0 and x[len(x) // 2] == 0
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen_midway
