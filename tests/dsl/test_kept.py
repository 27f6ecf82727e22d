import subprocess
import sys
from pathlib import Path

import pytest

from rewrite.dsl import kept, parser
from rewrite.dsl.loader import RULES
from rewrite.dsl.source import Source, Tree
from rewrite.dsl.syntax import parse

DROP = (RULES / "drop.rule").read_text()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kept, "cache_from_source", lambda _: str(tmp_path / "cache" / "kept.pyc"))
    return tmp_path / "cache"


def plain(node):
    if isinstance(node, Tree):
        return node.data, node.meta, list(map(plain, node.children))
    return str(node), node.line, node.column


def trees(text, shipped=True):
    return list(map(plain, parse(Source(text, "drop.rule"), shipped=shipped)))


def test_a_shipped_file_is_parsed_once_and_again_after_an_edit(folder, monkeypatch):
    wanted, parsed, postfix = trees(DROP, shipped=False), [], parser.postfix
    monkeypatch.setattr(parser, "postfix", lambda *given: parsed.append(1) or postfix(*given))
    assert trees(DROP) == trees(DROP) == wanted and len(parsed) == 1
    assert trees(DROP.replace("{P}", "{R}")) != wanted and len(parsed) == 2


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b.replace(b'"P"', b'"R"')])
def test_a_damaged_copy_is_not_used(folder, damage):
    wanted = trees(DROP)
    for file in folder.iterdir():
        file.write_bytes(damage(file.read_bytes()))
    assert trees(DROP) == wanted


def test_a_folder_that_cannot_be_written_is_done_without(folder):
    folder.write_text("a file stands in the way")
    assert trees(DROP) == trees(DROP, shipped=False)


def test_a_plain_reduction_loads_no_heavy_library(tmp_path):
    graph = Path(__file__).parents[2] / "examples" / "tree-ep.json"
    script = (
        "import sys; from rewrite.cli.main import main; from rewrite.dsl import kept;"
        f"kept.cache_from_source = lambda _: {str(tmp_path / 'kept.pyc')!r};"
        "main(sys.argv[1:]); print(*sys.modules)"
    )
    for _ in range(2):
        run = subprocess.run([sys.executable, "-c", script, "reduce", graph], capture_output=True, text=True)
    assert "rewrite.reduction.interpreter" in run.stdout.split()
    assert {"numpy", "scipy", "networkx", "lark", "typer", "rich"}.isdisjoint(run.stdout.split())
