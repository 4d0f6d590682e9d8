import json
import os
import pty
import resource
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import assert_same_bits, compiled, environment, parsed

import gqr

COMMAND = [sys.executable, "-m", "gqr"]


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, **options):
    settings = {"capture_output": True, "text": True, "env": environment(MPLBACKEND="agg")}
    return subprocess.run([*COMMAND, *arguments], check=False, **{**settings, **options})


def test_the_installed_script():
    script = os.path.join(os.path.dirname(sys.executable), "gqr")
    assert subprocess.check_output([script, "--version"], text=True) == f"gqr {gqr.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "V", "options"),
    [
        (["hermite", "1e3"], None, {}),
        (
            ["hermite", "1_000", "--subsample", "--weights", "log"],
            None,
            {"subsample": True, "weights": "log"},
        ),
        (
            ["hermite", "1000", "--index", "-5:", "--method", "glr"],
            None,
            {"index": slice(-5, None), "method": "glr"},
        ),
        (["freud", "1000", "x^4 - 2x^2", "--subsample", "1e-9"], "x^4 - 2x^2", {"subsample": 1e-9}),
        (
            ["freud", "1000", "-x^2+x^4", "--normalize", "--threads", "2"],
            "x^4 - x^2",
            {"normalize": True},
        ),
    ],
)
def test_printed_rules_have_the_bits_of_the_library(arguments, V, options):
    done = run(*arguments)
    assert (done.returncode, done.stderr) == (0, "")
    assert_same_bits(parsed(done.stdout), gqr.batch([1000], V, **options)[0])


@pytest.mark.parametrize("n", [1, 300_001])
def test_data_files_round_trip(n):
    for name in ("rule.csv", "rule.json", "rule.NPY"):
        assert run("hermite", str(n), "-o", name).stdout == ""
    expected = gqr.gauss_hermite(n)
    assert_same_bits(np.loadtxt("rule.csv", delimiter=",", skiprows=1, ndmin=2).T, expected)
    assert_same_bits(np.load("rule.NPY"), expected)
    with open("rule.json") as file:
        stored = json.load(file)
    assert_same_bits(np.array([stored.pop("nodes"), stored.pop("weights")]), expected)
    facts = {"n": n, "start": 0, "method": expected.method, "kind": "standard", "normalize": False}
    assert stored == {"format": 1, "V": "x^2", **facts}


@pytest.mark.parametrize("name", ["5-point.h", "5-point.f90"])
def test_source_files_compile_to_the_same_doubles(name, tmp_path):
    run("freud", "701", "X⁴\n+ x/3", "-o", name)
    assert_same_bits(compiled(tmp_path / name, "gqr_5_point"), gqr.gauss_freud(701, "x^4 + x/3"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required"),
        (["hermite", "ten"], "whole number"),
        (["hermite", "1e999999999"], "whole number"),
        (["hermite", "-5"], "n must be between"),
        (["hermite", "5", "--index", "3"], "START:STOP"),
        (["hermite", "5", "-o", "rule.xls"], "must end in"),
        (["hermite", "5", "-o", "absent/rule.csv"], "no folder"),
        (["hermite", "1e15", "-o", "rule.npy"], "GiB of disk"),
        (["hermite", "5", "--index", "0:0", "-o", "rule.h"], "no empty arrays"),
        (["hermite", "5", "--plot"], "no display"),
        (["hermite", "5", "--plot", "rule.xyz"], "not supported"),
        (["freud", "5", "x^4 +\n"], "at character 7"),
        (["freud", "4", "x^4 - 100x^2"], "--normalize or --weights log"),
    ],
)
def test_errors_are_one_line_and_leave_nothing(arguments, cause):
    done = run(*arguments)
    assert done.returncode in (1, 2)
    assert done.stdout == ""
    assert done.stderr.startswith("gqr: error: ")
    assert done.stderr.count("\n") == 1
    assert cause in done.stderr
    assert os.listdir() == []


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "rule.csv").write_text("precious")
    done = run(
        *["hermite", "1e5", "-o", "rule.csv"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5)),
    )
    assert done.stderr == "gqr: error: cannot write rule.csv: File too large\n"
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_write_leaves_nothing(number):
    with subprocess.Popen(
        [*COMMAND, "hermite", "1e7", "-o", "rule.csv"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(map(os.path.getsize, os.listdir())) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.stderr.read() == b""
    assert process.returncode == 128 + number
    assert os.listdir() == []


def test_a_huge_rule_streams_and_a_closed_pipe_is_quiet():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "hermite", "1e12"], **pipes) as process:
        assert process.stdout.readline().startswith(b"-1414213.5")
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_terminal_gets_a_progress_bar():
    leader, follower = pty.openpty()
    run("hermite", "1e6", "-o", "rule.npy", capture_output=False, stderr=follower)
    os.write(follower, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(leader, 4096)
    os.close(leader)
    os.close(follower)
    assert b"50%" in shown
    assert b"100%" in shown


@pytest.mark.parametrize("n", ["30", "1e9"])
def test_plot(n, tmp_path):
    done = run("freud", n, "x^4", "--subsample", "--plot", "rule.png")
    assert (done.returncode, done.stdout) == (0, "")
    assert (tmp_path / "rule.png").read_bytes().startswith(b"\x89PNG")
