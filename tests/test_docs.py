import re
from pathlib import Path

import pytest

import dcdt_cli as dcdt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_python_examples_run(here):
    examples = [
        code
        for page in PAGES
        for code in re.findall(r"```python\n(.*?)```", page.read_text(), re.S)
    ]
    for code in examples:
        exec(code, {})
    assert dcdt.extract(dcdt.read("stego.jpg"), "a long passphrase") == b"hello"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_public_names_are_documented():
    text = (ROOT / "docs/python.md").read_text()
    assert [
        name for name in dcdt.__all__ if f"`{name}" not in text or not hasattr(dcdt, name)
    ] == []
