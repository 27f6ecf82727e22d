"""What every command shares: help, exit statuses, and output that cannot be written."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rewrite.cli.main import COMMANDS, plain_check

K4 = Path(__file__).parents[2] / "examples" / "k4.txt"
SRG = [sys.executable, "-m", "rewrite"]


def test_help_lists_every_command(srg):
    listing = srg("--help")
    assert listing.status == 0
    assert [name for name in COMMANDS if name not in listing.out] == []
    assert srg("--version").out.startswith("srg 0.")
    assert srg("nonsense").status == 2


@pytest.mark.parametrize(
    ("words", "is_plain"),
    [
        ([K4], True),
        (["--json", K4, "missing.txt"], True),
        ([K4, "--proof", "-", "--json"], True),
        ([K4, "--proof"], False),
        ([K4, "--seconds", "1"], False),
        (["--json"], False),
    ],
)
def test_the_shortcut_for_check_does_what_typer_does(srg, monkeypatch, words, is_plain):
    assert (plain_check(["check", *map(str, words)]) is not None) == (is_plain and os.name != "nt")
    quick = srg("check", *words)
    monkeypatch.setattr("rewrite.cli.main.plain_check", lambda _: None)
    assert srg("check", *words) == quick


def test_a_fault_of_ours_is_not_taken_for_a_verdict(srg, monkeypatch):
    monkeypatch.setattr("rewrite.reduction.reduce.reduce", lambda *_, **__: 1 / 0)
    result = srg("reduce", K4)
    assert result.status == 70
    assert "a bug in srg-rewrite" in result.err


def test_names_that_the_terminal_cannot_encode(tmp_path):
    (tmp_path / "names.txt").write_text("é 中\n中 z\n", encoding="utf-8")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*SRG, "reduce", tmp_path / "names.txt"], capture_output=True, env=ascii_only)
    assert run.returncode == 0
    assert rb"\u4e2d" in run.stdout


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_cannot_be_written():
    with open("/dev/full", "w") as full:
        run = subprocess.run([*SRG, "check", K4], stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2
    assert "No space left" in run.stderr
    assert "Traceback" not in run.stderr
