"""What every command shares: help, exit statuses, and output that cannot be written."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from rewrite.cli.application import COMMANDS
from rewrite.cli.plain import plain_options

K4 = Path(__file__).parents[2] / "examples" / "k4.txt"
SRG = [sys.executable, "-m", "rewrite"]


def test_help_lists_every_command(srg):
    listing = srg("--help")
    assert listing.status == 0
    assert [name for name in COMMANDS if name not in listing.out] == []
    assert "..." not in listing.out.partition("Commands:")[2]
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
    assert (plain_options(["check", *map(str, words)]) is not None) == (is_plain and os.name != "nt")
    quick = srg("check", *words)
    monkeypatch.setattr("rewrite.cli.application.plain_options", lambda _: None)
    assert srg("check", *words) == quick


@pytest.mark.parametrize(
    ("line", "is_plain"),
    [
        ("reduce K4", True),
        ("reduce --to singletons K4 --json --proof -", True),
        ("reduce GRID --method ep:tree --evidence GRID.evid -o -", True),
        ("reduce K4 --to nowhere", False),
        ("reduce K4 K4", False),
        ("reduce K4 --output", False),
        ("replay PROOF --graph K4 --json", True),
        ("replay PROOF --graph K4 --graph K4 --graph K4", True),
        ("equiv K4 K4 --proof -", True),
        ("equiv K4", False),
    ],
)
def test_other_commands_are_read_alike_without_typer(srg, monkeypatch, tmp_path, line, is_plain):
    srg("check", K4, "--proof", tmp_path / "proof.json")
    grid = K4.with_name("grid.uai")
    files = {"K4": K4, "GRID": grid, "GRID.evid": f"{grid}.evid", "PROOF": tmp_path / "proof.json"}
    words = [str(files.get(word, word)) for word in line.split()]
    assert (plain_options(words) is not None) == (is_plain and os.name != "nt")
    quick = srg(*words)
    monkeypatch.setattr("rewrite.cli.application.plain_options", lambda _: None)
    assert srg(*words) == quick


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


def shell(line, **options):
    command = f"{shlex.join(SRG)} {line}".replace("CHAIN", "- <<< 'a b'").replace("K4", shlex.quote(str(K4)))
    return subprocess.run(["bash", "-c", command], capture_output=True, text=True, **options)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("check CHAIN >/dev/full 2>&1", 2),
        ("check CHAIN 2>/dev/full", 0),
        ("check K4 --seconds 5 2>/dev/full", 1),
        ("check CHAIN >&-", 2),
        ("check - <&-", 2),
        ("check --nonsense 2>/dev/full", 2),
        ("check --help >/dev/full 2>&1", 2),
    ],
)
def test_a_stream_that_fails_never_makes_a_verdict(line, status):
    run = shell(line)
    assert run.returncode == status
    assert "Traceback" not in run.stderr


@pytest.mark.skipif(os.name == "nt", reason="needs a shell")
def test_notes_stay_out_of_the_result_when_standard_error_is_closed():
    assert json.loads(shell("check K4 --json 2>&-").stdout)["verdict"] == "singular"


@pytest.mark.skipif(os.name == "nt", reason="needs a shell")
@pytest.mark.parametrize("target", ["/dev/stdout >>log", "/dev/fd/3 3>>log"])
def test_a_file_that_the_shell_appends_to_is_kept(tmp_path, target):
    (tmp_path / "log").write_text("earlier\n")
    assert shell(f"check K4 --proof {target}", cwd=tmp_path).returncode == 1
    assert re.match('(?s)earlier\n.*"srg-proof', (tmp_path / "log").read_text())


@pytest.mark.parametrize(
    "line",
    [
        "draw list -o list --format svg",
        "check list --proof ./list",
        "reduce list --proof list",
        "reduce list -o new --proof new",
        "reduce model --method bethe -o model",
        "build bethe model -o model",
        "infer model --graph list --mar list",
        "equiv model list --proof list",
        "replay model --graph list --expand list",
        "explore list --shortest rg --proof list",
    ],
)
def test_no_command_saves_over_its_own_files(srg, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    files = {"list": "0 1\n", "model": "MARKOV 2 2 2 1 2 0 1 4 1 2 3 4"}
    for name, text in files.items():
        Path(name).write_text(text)
    run = srg(*line.split())
    assert run.status == 2 and "would overwrite" in run.err
    assert {name: Path(name).read_text() for name in files} == files


def test_a_graph_can_be_changed_in_place_and_a_device_shared(srg, tmp_path):
    (path := tmp_path / "list").write_text("a b\n")
    assert srg("reduce", path, "-o", path).status == 0 and "srg/1" in path.read_text()
    assert srg("reduce", path, "-o", os.devnull, "--proof", os.devnull).status == 0


@pytest.mark.skipif(os.name == "nt", reason="needs pipes that break")
@pytest.mark.parametrize("words", [["check", K4, "--seconds", "5"], ["--help"]])
def test_a_broken_pipe(words):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*SRG, *words], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert run.returncode == 141 and "Traceback" not in run.stderr


INTERRUPT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[-1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise {error}
sys.meta_path.insert(0, Finder())
from rewrite.cli.main import main
raise SystemExit(main())
"""


@pytest.mark.parametrize(
    ("module", "error"),
    [
        ("rewrite.cli.process", ""),
        ("rewrite.graph.region", ""),
        ("typer", "ImportError"),
        ("rewrite.dsl.syntax", "OSError"),
    ],
)
def test_ctrl_c_during_any_import(module, error):
    script = INTERRUPT.format(error=error)
    run = subprocess.run([sys.executable, "-c", script, "reduce", K4, "--rules", module], capture_output=True)
    assert (run.returncode, run.stderr.strip().splitlines()[-1:]) == (130, [b"srg: interrupted."])
    assert b"Traceback" not in run.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_and_no_types(srg, name):
    text = srg(name, "--help").out
    assert re.search(rf"Examples?:\n +srg {name} ", text)
    assert not re.search(r"<\w|\{[A-Z]|\.\.\.\]?\.\.\.", text)
