"""What programs can rely on: names, arguments, attributes, flags and the keys of `--json`.

`python tests/release/surface.py > FILE` records it for the `rewrite` on the path, from a checkout's root.
"""

import contextlib
import importlib.util
import inspect
import io
import json
import tempfile

import typer

import rewrite
from rewrite.cli.main import main

COMMANDS = "check reduce replay repair build infer equiv explore draw verify census experiments"
JSON_RUNS = [
    "check examples/k4.txt --proof {folder}/proof.json",
    "replay {folder}/proof.json",
    "reduce examples/tree-ep.json --to rg",
    "repair examples/k4.txt",
    "infer examples/grid.uai",
    "equiv examples/tree-ep.json examples/squares.txt",
    "verify rules/drop.rule --examples 5",
    "census 3",
]


def parameters(function):
    """Each parameter as [name, kind, default]. A default is given where it is a plain value."""
    found = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        is_plain = default is None or default == () or type(default) in (bool, int, float, str)
        shown = "required" if default is parameter.empty else repr(default) if is_plain else "some"
        found.append([parameter.name, parameter.kind.name, shown])
    return found


def samples():
    """One of each thing that the public functions return."""
    k4, ep = rewrite.read_graph("examples/k4.txt"), rewrite.read_graph("examples/tree-ep.json")
    model = rewrite.Model([(pair, [[2, 1], [1, 2]]) for pair in ("ab", "bc", "ac")])
    checked, explorer, repaired = rewrite.check(k4), rewrite.Explorer(ep), rewrite.repair(k4)
    drop = rewrite.load_rules()["drop"]
    return {
        "graph": ep,
        "clusters": k4,
        "region": ep[ep.outer[0]],
        "model": model,
        "check": checked,
        "witness": checked.witness,
        "proof": checked.proof,
        "replay": rewrite.replay(checked.proof),
        "repair": repaired,
        "change": repaired.changes[0],
        "census": rewrite.census(3),
        "rule": drop,
        "reduce": rewrite.reduce(ep),
        "explorer": explorer,
        "move": explorer.moves()[0],
        "exploration": explorer.reachable(max_graphs=3),
        "equiv": rewrite.equiv(k4, k4),
        "find_ep_graph": rewrite.find_ep_graph(rewrite.from_clusters(["ab", "bc"])),
        "verify_rules": rewrite.verify_rules([drop], examples=5)[0],
        "infer": rewrite.infer(model),
        "pursue": next(iter(rewrite.pursue(model))),
    }


def python():
    """The parameters of each callable, and None for any other name."""
    things = {name: getattr(rewrite, name) for name in rewrite.__all__}
    ours = {name: value for name, value in vars(rewrite.strategies).items() if inspect.isfunction(value)}
    things |= {f"strategies.{name}": ours[name] for name in getattr(rewrite.strategies, "__all__", ())}
    for owner, sample in samples().items():
        for name in dir(sample):
            if not name.startswith("_") and not hasattr((), name):
                member = inspect.getattr_static(sample, name)
                things[f"{owner}().{name}"] = getattr(sample, name) if inspect.isfunction(member) else None
    made_by_users = (rewrite.Region, rewrite.RegionGraph, rewrite.Model, rewrite.Explorer, rewrite.Proof)
    return {
        name: parameters(thing) if inspect.isroutine(thing) or thing in made_by_users else None
        for name, thing in things.items()
    }


def _command(name):
    if importlib.util.find_spec("rewrite.cli.parameters"):  # The options are Typer's only in the application.
        from rewrite.cli.application import _application

        return typer.main.get_command(_application([name], print)).commands[name]
    application = typer.Typer(add_completion=False)
    application.command()(importlib.import_module(f"rewrite.cli.{name}").command)
    return typer.main.get_command(application)


def flags():
    """For each command, its arguments by position and its options by name: [required, takes a value]."""
    found = {}
    for name in COMMANDS.split():
        for at, parameter in enumerate(_command(name).params):
            is_option = parameter.param_type_name == "option"
            for word in [*parameter.opts, *parameter.secondary_opts] if is_option else [f"#{at + 1}"]:
                found[f"{name} {word}"] = [parameter.required, not getattr(parameter, "is_flag", False)]
    return found


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for line in JSON_RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
                main([*(word.format(folder=folder) for word in line.split()), "--json"])
            found[line.split()[0]] = sorted(json.loads(out.getvalue().splitlines()[0]))
    return found


if __name__ == "__main__":
    parts = {"python": python(), "flags": flags(), "json": json_keys()}
    rows = {
        part: ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
        for part, items in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in rows.items()) + "}")
