import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from samples import AS_ON_MACOS, fill_folder

import dcdt_cli as dcdt

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore:only 24 covers")
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def test_the_python_examples_run(here):
    fill_folder(here / "covers", 24, size=64)
    examples = [
        code
        for page in PAGES
        for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    ]
    for code in examples:
        if "__main__" in code:  # It starts processes.
            (here / "script.py").write_text(AS_ON_MACOS + code)
            subprocess.run([sys.executable, "script.py"], check=True)
        else:
            exec(code, {"__name__": "__main__"})
    assert dcdt.extract(dcdt.read("stego.jpg"), "a long passphrase") == b"hello"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", dcdt.__all__)
def test_the_docstring_examples_run(here, name):
    fill_folder(here / "covers", 24, size=64)
    public = getattr(dcdt, name)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(public, name, globs={"dcdt": dcdt}):
        runner.run(test)
    assert runner.failures == 0
    assert runner.tries or isinstance(public, type)


@pytest.mark.parametrize("name", [name for name in dcdt.__all__ if name.islower()])
def test_the_docstrings_name_every_parameter(name):
    function = getattr(dcdt, name)
    described = re.findall(r"^(\w[\w, ]*) : ", inspect.getdoc(function), re.M)
    names = {name for line in described for name in line.split(", ")}
    assert names == set(inspect.signature(function).parameters)


def test_the_public_names_are_documented():
    text = (ROOT / "docs/python.md").read_text()
    assert [
        name for name in dcdt.__all__ if f"`{name}" not in text or not hasattr(dcdt, name)
    ] == []
