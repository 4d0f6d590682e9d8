"""The shape that docs/architecture.md describes."""

import ast
import re

import pytest
from support import ROOT

import gqr

STAGES = [
    "_base",
    "_formulas",
    "_densities",
    "_methods",
    "_measures",
    "_rules",
    "_spectral",
    "_transforms",
    "_integrals",
    "_digits",
    "_cli",
]
CORE_STAGES = re.findall(r'include "(\w+)/', (ROOT / "gqr_core/loops.pxd").read_text())
MOST_FILES = 16


def folders(package):
    return [p for p in (ROOT / package).iterdir() if p.is_dir() and p.name != "__pycache__"]


def imported(source):
    """Full names. A relative import counts as one from the top, which no stage may make."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = "gqr.relative" if node.level else node.module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def against_the_order(stage, source):
    allowed = tuple(f"gqr.{name}." for name in STAGES[: STAGES.index(stage) + 1])
    ours = [name for name in imported(source) if name.split(".")[0] == "gqr"]
    return [name for name in ours if not f"{name}.".startswith(allowed)]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_only_from_those_before_it(stage):
    paths = list((ROOT / "gqr" / stage).rglob("*.py"))
    assert len(paths) > 1
    for path in paths:
        assert against_the_order(stage, path.read_text()) == [], path


@pytest.mark.parametrize(
    "source",
    [
        "from gqr._rules.rule import Rule",
        "def f():\n    import gqr._cli",
        "from gqr import Rule",
        "import gqr",
        "from .._rules import rule",
    ],
)
def test_an_import_against_the_order_is_seen(source):
    assert against_the_order("_measures", source)


def core_code(stage):
    text = "".join(path.read_text() for path in (ROOT / "gqr_core" / stage).glob("*.pxi"))
    return re.sub(r'""".*?"""|#[^\n]*', "", text, flags=re.DOTALL)


def test_the_core_uses_only_what_earlier_folders_define():
    used = set()
    for stage in CORE_STAGES:
        code = core_code(stage)
        defined = re.findall(r"^c?def [^=\n(]*?(\w+)\(", code, re.MULTILINE)
        defined += re.findall(r"^cdef (?:struct|class) (\w+)", code, re.MULTILINE)
        assert used & set(defined) == set(), stage
        used |= set(re.findall(r"(?<![.\w])(\w+(?=\()|[A-Z]\w+)", code))
        used -= set(re.findall(r"^ +c?def [^=\n(]*?(\w+)\(", code, re.MULTILINE))  # methods
    assert {"Side", "disc_radius"} <= used


@pytest.mark.parametrize(("package", "stages"), [("gqr", STAGES), ("gqr_core", CORE_STAGES)])
def test_folders_are_stages_and_small(package, stages):
    assert {folder.name for folder in folders(package)} == set(stages)
    for folder in (ROOT / package, *folders(package)):
        assert sum(path.is_file() for path in folder.iterdir()) <= MOST_FILES
    manual = (ROOT / "docs/architecture.md").read_text()
    listed = re.findall(r"^\| `(\w+)/`", manual, re.MULTILINE)
    assert [name for name in listed if name in stages] == stages


def test_no_code_asks_which_weight_it_has():
    kinds = "Hermite|Normal|Quadratic|Classical|General|WeightFunction|[a-z]Weight|[a-z]Measure"
    question = re.compile(
        rf"\bis (not )?\w*HERMITE|(isinstance|type)\(.*(?<!stats\.)({kinds})\b(?!\")"
    )
    for path in (ROOT / "gqr").rglob("*.py"):
        assert not question.search(path.read_text()), path


def test_public_things_report_a_public_module():
    modules = gqr, gqr.compat, gqr.mpi
    things = [getattr(module, name) for module in modules for name in module.__all__]
    things += [type(gqr.cache_info()), gqr.Rule.integrate, gqr.Interpolant.weighted]
    for thing in filter(callable, things):
        assert thing.__module__ in [module.__name__ for module in modules], thing
