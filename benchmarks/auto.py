"""The error of `auto` on the models of a folder, beside the best of the peers in its peers.tsv.

    python benchmarks/auto.py MODELS [NAME ...] [--pursuit] [--defaults]

MODELS holds NAME.uai or NAME.uai.gz, any evidence NAME.uai.evid, and the exact marginals NAME.uai.MAR.
--defaults needs no peers.tsv, and also reads log10 Z from NAME.uai.PR. The error is the largest
difference over a variable's states, averaged over the unobserved variables that are in some factor.
"""

from __future__ import annotations

import argparse
import csv
import statistics
import time
from itertools import combinations
from pathlib import Path

import numpy as np

import rewrite
from rewrite.selection.pursuit import pursue

FLOOR = 1e-4


def best_peers(folder: Path) -> dict[str, float]:
    """The least error of any peer on each model."""
    with open(folder / "peers.tsv", encoding="utf-8") as stream:
        rows = list(csv.reader(stream, delimiter="\t"))[1:]
    return {row[0]: min(float(cell.rstrip("*")) for cell in row[2:] if cell[0].isdigit()) for row in rows}


def load(folder: Path, name: str) -> rewrite.Model:
    plain, evidence = folder / f"{name}.uai", folder / f"{name}.uai.evid"
    path = plain if plain.exists() else folder / f"{name}.uai.gz"
    return rewrite.read_model(path, evidence=evidence if evidence.exists() else None)


def error(folder: Path, name: str, model: rewrite.Model, marginals) -> float:
    numbers = iter((folder / f"{name}.uai.MAR").read_text().split("MAR")[-1].split())
    exact = [[float(next(numbers)) for _ in range(int(next(numbers)))] for _ in range(int(next(numbers)))]
    scored = {variable for scope, _ in model.potentials for variable in scope} - model.evidence.keys()
    return statistics.fmean(np.abs(marginals[v] - exact[int(v)]).max() for v in scored)


def pursued(model: rewrite.Model, non_singular: bool, max_states: int, seconds: float):
    """The last beliefs of region pursuit that converged, or its first if none did."""
    options = {"non_singular": non_singular, "max_states": max_states, "seconds": seconds}
    try:
        steps = pursue(model, length=4, growth=1.0, tol=1e-6, **options)
        kept = next(steps).solution
    except rewrite.LimitError:
        steps = pursue(model, length=3, growth=1.0, tol=1e-6, **options)
        kept = next(steps).solution
    for step in steps:
        kept = step.solution if step.solution.converged else kept
    return kept.marginals


def against_peers(folder: Path, names: list[str], max_states: int, seconds: float, both: bool) -> None:
    peers = best_peers(folder)
    pursuits = {"unconstrained pursuit": False} | ({"non-singular pursuit": True} if both else {})
    header = [
        "model",
        "best peer",
        "auto",
        "ratio",
        "seconds",
        "largest table",
        "converged",
        "proof",
        *pursuits,
    ]
    print("|", " | ".join(header), "|\n|" + " --- |" * len(header))
    ratios = []
    for name in names or peers:
        model = load(folder, name)
        began = time.monotonic()
        result = rewrite.infer(model, max_states=max_states, seconds=seconds)
        took = time.monotonic() - began
        ours = error(folder, name, model, result.marginals)
        ratios.append(max(ours, FLOOR) / max(peers[name], FLOOR))
        checked = rewrite.check(result.graph)
        proved = checked.verdict == "non-singular" and rewrite.replay(checked.proof).valid
        cells = [name, f"{peers[name]:.5f}", f"{ours:.1e}", f"{ratios[-1]:.2g}", f"{took:.1f}"]
        cells += [
            str(result.largest_table),
            "yes" if result.converged else "no",
            "replays" if proved else "NONE",
        ]
        for constrained in pursuits.values():
            cells.append(
                f"{error(folder, name, model, pursued(model, constrained, max_states, seconds)):.1e}"
            )
        print("|", " | ".join(cells), "|", flush=True)
    print(
        f"\nNo worse than the best peer on {sum(ratio <= 1 for ratio in ratios)} of {len(ratios)}. "
        f"Geometric mean of the ratios, errors floored at {FLOOR}: {statistics.geometric_mean(ratios):.3f}."
    )


def with_defaults(folder: Path, names: list[str]) -> None:
    print("| model | error | ln Z | truth | range | converged | seconds | largest table |\n|" + " --- |" * 8)
    paths = [*folder.glob("*.uai"), *folder.glob("*.uai.gz")]
    for name in names or sorted(path.name.rsplit(".uai", 1)[0] for path in paths):
        model = load(folder, name)
        began = time.monotonic()
        result = rewrite.infer(model)
        took = time.monotonic() - began
        if (folder / f"{name}.uai.MAR").exists():
            shown = f"{error(folder, name, model, result.marginals):.1e}"
        else:
            shown = "finite" if all(np.isfinite(q).all() for q in result.marginals.values()) else "NOT FINITE"
        answer = folder / f"{name}.uai.PR"
        truth = f"{float(answer.read_text().split()[-1]) * np.log(10):.3f}" if answer.exists() else ""
        ends = " to ".join(f"{end:.3f}" for end in result.ln_z_range or ())
        said = "exact" if result.exact else (ends or "none") + ", with a warning" * bool(result.warnings)
        cells = [name, shown, f"{result.ln_z:.3f}", truth, said, "yes" if result.converged else "no"]
        print("|", " | ".join([*cells, f"{took:.1f}", str(result.largest_table)]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="MODELS")
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--max-states", type=int, default=4096)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--pursuit", action="store_true", help="also run pursuit with the constraint")
    parser.add_argument("--defaults", action="store_true", help="instead run auto with no options")
    options = parser.parse_args()
    # A first run loads the kernels, which no timed run should pay for.
    rewrite.infer(
        rewrite.Model([(pair, [[2, 1], [1, 3]]) for pair in combinations("abcdef", 2)]), max_states=16
    )
    if options.defaults:
        with_defaults(options.folder, options.names)
    else:
        against_peers(options.folder, options.names, options.max_states, options.seconds, options.pursuit)


if __name__ == "__main__":
    main()
