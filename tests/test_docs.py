"""The manual's Python examples run, and its links lead somewhere."""

import ast
import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import rewrite

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "proofs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages(holding=""):
    chosen = [page for page in PAGES if holding in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages(holding="```pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(?m)^```.*$", "", page.read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted
    assert not outcome.failed


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)$", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pages()
def test_links(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_the_reference_covers_the_whole_public_api():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in rewrite.__all__ if not re.search(rf"`{name}\b", reference)] == []
    assert all(getattr(rewrite, name).__doc__ for name in rewrite.__all__)


def test_type_checkers_see_the_whole_public_api():
    tree = ast.parse((ROOT / "rewrite" / "__init__.py").read_text(encoding="utf-8"))
    ours = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and "rewrite" in node.module]
    assert {name.name for node in ours for name in node.names} - {"display", "shown"} == set(rewrite.__all__)


def test_the_tour_in_the_readme(srg, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = re.findall(
        r"(?m)^\$ (?:python3 dev\.py )?srg (.*)$", (ROOT / "README.md").read_text(encoding="utf-8")
    )
    assert len(lines) > 5
    for line in lines:
        assert srg(*shlex.split(line, comments=True)).status == int("exits with 1" in line), line
