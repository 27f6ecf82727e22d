"""Reducing EP-graphs and clusters, beside an earlier release and quimb's RegionGraph.

    python benchmarks/reduction.py --old PATH --models FOLDER [CASE ...]

PATH is a checkout of c80da59, which also builds the EP-graphs that both releases reduce. FOLDER holds
the UAI 2014 models. Our times and the old release's are of the whole `srg` process. quimb's is of the
call that builds its region graph. The status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import ising
import numpy as np
from check import OLD, Bench, Run

import rewrite

MODELS = {
    "Segmentation_11": ("Segmentation_11", "ep:tree"),
    "Promedus_11": ("Promedus_11", "ep:tree"),
    "Grids_15": ("Grids_15", "ep:tree"),
    "linkage_16": ("linkage_16", "ep:tree"),
    "Grids_15-factorized": ("Grids_15", "ep:factorized"),
}
REDUCE = "--to", "rg", "--proof", "proof.json", "--json"


def best(bench: Bench, runs: int, *words: object) -> Run:
    """The quickest of several runs of one of our commands."""
    return min(bench.srg(*words) for _ in range(runs))


def afterwards(bench: Bench, search: Run, runs: int) -> None:
    """Replay proof.json, and compare ep.json with the reduction that the proof ends at."""
    result = rewrite.read_proof(bench.folder / "proof.json").data["result"]
    (bench.folder / "rg.json").write_text(json.dumps(result))
    for words, most in (("replay", "proof.json"), 1), (("equiv", "ep.json", "rg.json"), 2):
        seconds = best(bench, runs, *words).seconds
        bench.row(f"  {words[0]}", seconds, "s")
        bench.row(f"  {words[0]} / reduce", seconds / search.seconds, "", most)


def same_answers(bench: Bench, model: rewrite.Model) -> None:
    """Run both graphs on the model, with its factors weakened until both converge."""
    graphs = [rewrite.read_graph(bench.folder / name) for name in ("ep.json", "rg.json")]
    for power in 1 / 8, 1 / 32, 1 / 128:
        tables = [(p.scope, (p.table / p.table.max() + 1e-3) ** power) for p in model.potentials]
        weak = rewrite.Model(tables, states=model.states)
        first, second = (rewrite.infer(weak, graph, tol=1e-10, seconds=60) for graph in graphs)
        if first.converged and second.converged:
            gap = max(np.abs(first.marginals[v] - second.marginals[v]).max() for v in first.marginals)
            bench.row(f"  marginals differ by, at the power 1/{1 / power:.0f}", gap * 1e9, "e-9", 100)
            bench.row("  ln Z differs by", abs(first.ln_z - second.ln_z) * 1e9, "e-9", 1000)
            return
    bench.row("  graphs that do not converge", 2 - first.converged - second.converged, "", 0)


def real_model(bench: Bench, case: str, options: argparse.Namespace) -> None:
    """`reduce --to rg --proof` of the file that the old release builds."""
    name, method = MODELS[case]
    file = options.models / f"{name}.uai"
    old = sys.executable, "-c", OLD, options.old
    bench.run(*old, "build", method, file, "-o", "ep.json")
    ours = best(bench, 3, "reduce", "ep.json", *REDUCE)
    bench.row(f"{name}, {method}: reduce, {json.loads(ours.out)['steps']:,} steps", ours.seconds, "s")
    afterwards(bench, ours, 3)
    if not options.skip_old:
        bench.run(*old, "reduce", bench.folder / "pair.txt")
        before = bench.run(*old, "reduce", "ep.json", *REDUCE)
        for _ in range(2 if before.seconds < 5 else 0):  # A short run is as noisy as ours.
            before = min(before, bench.run(*old, "reduce", "ep.json", *REDUCE))
        bench.row(f"  c80da59, {json.loads(before.out)['steps']:,} steps", before.seconds, "s")
        bench.row("  ours / c80da59", 100 * ours.seconds / before.seconds, "%", 10)
        bench.row("  times faster", before.seconds / ours.seconds, "")
    if options.answers:
        same_answers(bench, rewrite.read_model(file))


def grid(bench: Bench, options: argparse.Namespace) -> None:
    """Tree EP on grids with random couplings, from the model to a region graph with its proof."""
    runs = {}
    for side in 32, 100:
        model = ising.grid(side)
        rewrite.write_model(model, bench.folder / "grid.uai")
        # The first runs also write the bytecode, which would flatter the growth.
        repeats = 3 if side == 32 else 1
        ours = runs[side] = best(bench, repeats, "reduce", "grid.uai", "--method", "ep:tree", *REDUCE)
        bench.row(
            f"{side}x{side}, ep:tree: reduce, {json.loads(ours.out)['steps']:,} steps", ours.seconds, "s"
        )
        bench.row("  memory", ours.gigabytes, "GB", 2)
        bench.srg("build", "ep:tree", "grid.uai", "-o", "ep.json")
        for name in "ep.json", "proof.json":
            bench.row(f"  {name}", (bench.folder / name).stat().st_size / 1e6, "MB")
        afterwards(bench, ours, repeats)
        if options.answers:
            same_answers(bench, model)
    bench.row("100x100 / 32x32", runs[100].seconds / runs[32].seconds, "", 20)
    bench.row("100x100 / quimb on 10,000 squares", runs[100].seconds / _quimb(bench, 1), "", 25)


def squares(bench: Bench, options: argparse.Namespace) -> None:
    """`reduce --to singletons` on the overlapping squares of a grid."""
    words = "reduce", bench.squares(10_000), "--to", "singletons", "--json"
    ours = best(bench, 3, *words)
    bench.row(f"10,000 squares: reduce, {json.loads(ours.out)['steps']:,} steps", ours.seconds, "s")
    bench.row("  ours / quimb", ours.seconds / _quimb(bench, 3), "", 2)
    proved = best(bench, 2, *words, "--proof", "proof.json")
    bench.row("  with --proof", proved.seconds, "s")
    seconds = best(bench, 2, "replay", "proof.json").seconds
    bench.row("  replay", seconds, "s")
    bench.row("  replay / reduce", seconds / proved.seconds, "", 1)


def many_squares(bench: Bench, options: argparse.Namespace) -> None:
    """The same at sizes a factor of ten apart."""
    small, large = (bench.srg("reduce", bench.squares(n), "--to", "singletons") for n in (10_000, 100_000))
    bench.row("100,000 squares: reduce", large.seconds, "s")
    bench.row("  time / that of a tenth of the input", large.seconds / small.seconds, "", 13)


def fast_paths(bench: Bench, options: argparse.Namespace) -> None:
    """What each fast path of `check` saves over the rule files, on the graphs that it is for."""
    chain = ising.ising(10_000, [(k, k + 1) for k in range(9_999)], 1.0)
    rewrite.write_graph(rewrite.build("bethe", chain), bench.folder / "chain.json")
    rewrite.write_graph(rewrite.build("faces", ising.grid(70)), bench.folder / "loops.json")
    files = {"pruning": "chain.json", "peeling": "loops.json", "pair erasure": bench.squares(10_000)}
    for name, file in files.items():
        fast = best(bench, 2, "check", file, "--proof", "proof.json")
        plain = best(bench, 2, "reduce", file, "--to", "singletons", "--proof", "proof.json")
        bench.row(f"{name}: check", fast.seconds, "s")
        bench.row("  check / reduce --to singletons", fast.seconds / plain.seconds, "", 1)


def _quimb(bench: Bench, runs: int) -> float:
    seconds = min(bench.quimb(bench.squares(10_000)) for _ in range(runs))
    bench.row("  quimb, 10,000 squares", seconds, "s")
    return seconds


def main() -> int:
    """Run the cases that are named, or all."""
    made = {"grid": grid, "squares": squares, "many-squares": many_squares, "fast-paths": fast_paths}
    cases = [*MODELS, *made]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    parser.add_argument("--old", type=os.path.abspath, metavar="PATH", help="a checkout of c80da59")
    parser.add_argument("--models", type=lambda path: Path(path).resolve(), metavar="FOLDER")
    parser.add_argument("--quimb", default=sys.executable, metavar="PYTHON", help="an interpreter with quimb")
    parser.add_argument(
        "--skip-old", action="store_true", help="do not wait for the old release's reductions"
    )
    parser.add_argument("--answers", action="store_true", help="also compare marginals and ln Z")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, for a machine that is busy")
    options = parser.parse_args()
    chosen = options.cases or cases
    if unknown := set(chosen).difference(cases):
        parser.error(f"there is no case {min(unknown)}")
    if MODELS.keys() & chosen and not (options.old and options.models):
        parser.error("the competition models need --old and --models")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), os.path.abspath(options.quimb), options.cpu)
        (bench.folder / "pair.txt").write_text("a b\nb c\n")
        for case in chosen:
            if case in MODELS:
                real_model(bench, case, options)
            else:
                made[case](bench, options)
    return int(bench.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
