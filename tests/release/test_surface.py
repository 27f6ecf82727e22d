"""A program written against a release keeps working. The files beside this one are never regenerated."""

import json
from pathlib import Path

import pytest

from tests.release import surface

HERE = Path(__file__).parent
releases = pytest.mark.parametrize(
    "released",
    [pytest.param(json.loads(path.read_text()), id=path.stem) for path in sorted(HERE.glob("*.json"))],
)


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(HERE.parents[1])


def breaks(old, new):
    """The parameters that a call which suited `old` can no longer rely on."""
    now = {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    known = {name for name, _, _ in old}
    found = [
        name
        for name, kind, default in new
        if name not in known and default == "required" and "VAR" not in kind
    ]
    for at, (name, kind, default) in enumerate(old):
        place, new_kind, new_default = now.get(name, (None, None, None))
        is_reachable = (
            new_kind in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
            if kind == "KEYWORD_ONLY"
            else (place, new_kind) == (at, kind)
        )
        if not is_reachable or default not in ("required", new_default):
            found.append(name)
    return found


def test_a_break_is_noticed():
    def old(graph, to="rg", *, seconds=None): ...
    def wider(graph=None, to="rg", more=1, *, seconds=None, strict=False): ...
    def swapped(to, graph, *, seconds=None): ...
    def stricter(graph, to="rg", *, strict, seconds=5): ...

    found = [breaks(surface.parameters(old), surface.parameters(new)) for new in (wider, swapped, stricter)]
    assert found == [[], ["graph", "to"], ["strict", "seconds"]]


@releases
def test_names_arguments_and_attributes(released):
    now = surface.python()
    assert [name for name in released["python"] if name not in now] == []
    broken = {
        name: breaks(old, now[name] or []) for name, old in released["python"].items() if old is not None
    }
    assert {name: found for name, found in broken.items() if found} == {}


@releases
def test_flags(released, srg):
    old, now = released["flags"], surface.flags()
    assert [
        flag for flag, (_, has_value) in old.items() if flag not in now or now[flag][1] != has_value
    ] == []
    assert [flag for flag, (required, _) in now.items() if required and not old.get(flag, [False])[0]] == []
    assert all("--limit " in srg(name, "--help").out for name in surface.COMMANDS.split())


@releases
def test_keys_of_json_output(released):
    now = surface.json_keys()
    assert [
        (name, key) for name, keys in released["json"].items() for key in keys if key not in now[name]
    ] == []
