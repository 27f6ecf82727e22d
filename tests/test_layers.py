"""The package keeps to the rows of docs/architecture.md."""

import ast
import re
import shutil
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
TABLE = re.findall(r"(?m)^\| (\d+) \| (.*?) \|", (ROOT / "docs" / "architecture.md").read_text("utf-8"))
ROWS = {name: int(row) for row, cell in TABLE for name in re.findall(r"`(\w+)(?:/|\.py)`", cell)}


def imports(path, package):
    """Every module that a file names: in an import anywhere, or as text for `import_module`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"rewrite\.[\w.:]+", str(node.value)):
            yield node.value


def folder_of(module):
    """The top folder of a module. A public name belongs to `__init__`."""
    folder = [*module.split("."), ""][1]
    return folder if folder in ROWS else "__init__"


def violations(root):
    found = []
    for path in sorted((root / "rewrite").rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        ours = parts[1]
        for module in imports(path, ".".join(parts[:-1])):
            if module.partition(".")[0] != "rewrite":
                continue
            theirs = folder_of(module)
            if theirs != ours and ROWS[theirs] >= ROWS[ours]:
                found.append(f"{'/'.join(parts)}.py imports {module}")
    return found


def test_imports_go_down():
    assert violations(ROOT) == []


def test_the_table_lists_just_the_folders_that_exist():
    package = ROOT / "rewrite"
    assert {path.relative_to(package).parts[0].removesuffix(".py") for path in package.rglob("*.py")} == set(
        ROWS
    )


@pytest.mark.parametrize(
    "planted",
    [
        "import rewrite.view.svg",
        "def f():\n    from rewrite.singularity.check import check",
        "if TYPE_CHECKING:\n    from rewrite.selection import build",
        "from ..verify import strategies",
        "from rewrite import draw",
        "import rewrite",
        "import_module('rewrite.cli.main')",
        "from rewrite.checker.replay import replay",
    ],
)
def test_a_planted_import_fails_the_check(planted, tmp_path):
    folder = tmp_path / "rewrite" / "reduction"
    folder.mkdir(parents=True)
    runner = Path(shutil.copy(ROOT / "rewrite" / "reduction" / "runner.py", folder))
    assert violations(tmp_path) == []
    runner.write_text(f"{runner.read_text('utf-8')}\n{planted}\n", "utf-8")
    assert len(violations(tmp_path)) == 1
