"""The checker shares no code with the rule language, the search or the graph type that they use."""

import ast
import subprocess
import sys
from pathlib import Path

import rewrite
from tests.singularity.graphs import K4, bad_merge

ALLOWED = ("rewrite.checker", "rewrite.core", "rewrite.algorithms", "rewrite.formats.proof")


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Name) and node.id in ("__import__", "eval", "exec"):
            yield node.id


def foreign(source):
    standard = sys.stdlib_module_names - {"importlib"}
    return [
        name
        for name in imported(source)
        if name.partition(".")[0] not in standard
        and not any(f"{name}.".startswith(f"{ok}.") for ok in ALLOWED)
    ]


def test_the_checker_imports_only_core_algorithms_and_the_proof_wrapper():
    files = list((Path(rewrite.__file__).parent / "checker").rglob("*.py"))
    assert len(files) > 10
    found = {path.name: names for path in files if (names := foreign(path.read_text()))}
    # It compares a proof with the user's files, so it needs what they are read into.
    assert all(name.startswith(("rewrite.formats.", "rewrite.graph.")) for name in found.pop("subject.py"))
    assert found == {"replay.py": ["rewrite.graph.region_graph.RegionGraph"]}


def test_the_scan_sees_every_kind_of_import():
    for line in (
        "import numpy",
        "def f():\n from rewrite.graph import sets",
        "from .. import dsl",
        "eval('1')",
    ):
        assert foreign(line)


def test_the_command_loads_no_search_code(tmp_path):
    rewrite.check(rewrite.from_clusters(K4)).proof.save(tmp_path / "0.json")
    rewrite.check(bad_merge()).proof.save(tmp_path / "1.json")
    rewrite.reduce(rewrite.from_clusters(K4[:3]), "singletons").proof.save(tmp_path / "2.json")
    script = """
import sys
from rewrite.cli.main import main
assert [main(["replay", f"{number}.json"]) for number in range(3)] == [0, 0, 0]
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()
    banned = (
        "rewrite.dsl",
        "rewrite.reduction",
        "rewrite.energy",
        "rewrite.equivalence",
        "rewrite.singularity",
        "lark",
        "numpy",
        "scipy",
        "networkx",
    )
    assert "rewrite.checker.rules" in loaded
    assert [name for name in loaded if name.startswith(banned)] == []
