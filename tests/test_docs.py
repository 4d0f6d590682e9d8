"""The examples of the manual and of the docstrings, run as they are written."""

import doctest
import re

import matplotlib as mpl
import numpy as np
import pytest
from support import ROOT

import gqr

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [gqr, gqr.Rule.integrate, *(getattr(gqr, name) for name in gqr.__all__)]
PUBLIC += [getattr(module, name) for module in (gqr.compat, gqr.mpi) for name in module.__all__]


def assert_examples_run(text, name):
    test = doctest.DocTestParser().get_doctest(text, {"gqr": gqr, "np": np}, name, name, 0)
    found = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (found.failed, found.attempted) == (0, text.count(">>> "))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    text = page.read_text()
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    assert examples.count(">>> ") == text.count(">>> ")
    assert_examples_run(examples, page.name)
    for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text):
        assert (page.parent / link).exists()


@pytest.mark.parametrize("item", PUBLIC, ids=lambda item: item.__name__)
def test_docstrings(item):
    assert item.__doc__
    assert_examples_run(item.__doc__, item.__name__)
