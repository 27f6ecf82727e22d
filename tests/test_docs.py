"""The manual's commands and Python examples run and print what it says, and its links lead somewhere."""

import ast
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import rewrite

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "proofs" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages(holding=""):
    chosen = [page for page in PAGES if holding in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


# Setting up, and running these very tests.
NOT_RUN = ("python3 dev.py test", "pip install")
MOST_WORDS = 24_700


def commands(block):
    """Each command of a console block, with the output that follows it."""
    return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block)


def matches(expected, printed):
    checker = doctest.OutputChecker()
    return checker.check_output(
        expected.strip(), printed.strip(), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )


def run_line(line, srg):
    line = line.removeprefix("python3 dev.py ")
    words = shlex.split(line, comments=True)
    if words[0] == "srg" and not {"|", "<", ">", "<<<"} & set(words):
        return srg(*words[1:])
    script = f'srg() {{ {shlex.quote(sys.executable)} -m rewrite "$@"; }}\n{line}'
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, env=environment, check=False
    )
    return SimpleNamespace(status=done.returncode, out=done.stdout, err=done.stderr)


def run_console(block, srg):
    for line, expected in commands(block):
        if line.startswith("cat ") and not Path(line[4:]).exists():
            Path(line[4:]).write_text(expected, encoding="utf-8")
        elif not line.startswith(NOT_RUN):
            run = run_line(line, srg)
            status = re.search(r"exits with (\d+)", line)
            assert run.status == (int(status[1]) if status else 0), f"$ {line}\n{run.err}{run.out}"
            shown = [run.out, run.err + run.out, run.out + run.err]
            assert not expected or any(matches(expected, text) for text in shown), f"$ {line}\n{shown[1]}"


@pages(holding="```")
def test_examples_run_and_print_what_the_page_says(page, srg, tmp_path, monkeypatch):
    for folder in ("examples", "rules"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "docs" / "pictures").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8")):
        if kind == "console":
            run_console(block, srg)
        elif kind == "pycon":
            examples, report = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0), []
            outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
                examples, out=report.append, clear_globs=False
            )
            assert outcome.attempted and not outcome.failed, "".join(report)
            names = examples.globs
        else:
            assert not re.search(r"(?m)^(\$ |srg )", block), "commands belong in a console block"
    for picture in (tmp_path / "docs" / "pictures").iterdir():
        saved = ROOT / "docs" / "pictures" / picture.name
        assert picture.read_bytes() == saved.read_bytes(), f"{saved} is out of date: run the page's command"


def test_a_wrong_output_or_status_is_noticed(srg, monkeypatch):
    monkeypatch.chdir(ROOT)
    run_console("$ srg check examples/k4.txt  # exits with 1\n...: singular\n...\n", srg)
    for block in ("$ srg check examples/k4.txt\n", "$ srg check examples/squares.txt\n...: singular\n...\n"):
        with pytest.raises(AssertionError):
            run_console(block, srg)


def test_the_manual_stays_short():
    manual = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in manual) <= MOST_WORDS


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


def test_the_architecture_names_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`(\w+/[\w/.]*)`", page)) - {"rewrite/rules", "rules/NAME.rule"}
    assert len(paths) > 30
    assert [
        path for path in paths if not (ROOT / path).exists() and not (ROOT / "rewrite" / path).exists()
    ] == []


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
