"""Time to converge, beside libDAI on the same region graph and to the same tolerance.

    python benchmarks/inference_libdai.py PATH/TO/libDAI/tests/testdai [--only WORD] [--pgmax PYTHON]
    python benchmarks/inference_libdai.py PATH/TO/libDAI/tests/testdai --models FILE...

Times are CPU times, of both cores together, from a model in memory to its beliefs. For Bethe, ours is the
whole of `infer(model, method="bethe")` on a model that has not been used before. For the other graphs it
includes planning and laying out, and "with building" adds making the region graph. libDAI's figure is that of
its quickest method that reaches the same fixed point, with its constructor. Neither side's time includes
reading the model, and ours leaves out the range of ln Z.
"""

import argparse
import json
import math
import re
import resource
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from ising import complete, constrained, diagnosis, grid

from rewrite import Model, build, infer, read_model, write_model
from rewrite.core.names import ordered
from rewrite.graph.families.standard import ep_graph, spanning_forest
from rewrite.graph.model import conditioned
from rewrite.inference.compiled import jit
from rewrite.inference.solver import solve

TOL = 1e-9
BP = [
    f"BP[inference=SUMPROD,logdomain=0,updates={updates},damping={damping}"
    for damping in (0, 0.5)
    for updates in ("SEQFIX", "SEQRND", "SEQMAX", "PARALL")
]
GBP = [f"HAK[clusters=MIN,doubleloop=0,damping={damping}" for damping in (0.25, 0.5, 0, 0.75)]
HAK = ["HAK[clusters=MIN,doubleloop=1"]
PEERS = {"bethe": [*BP, *(m.replace("MIN", "BETHE") for m in GBP[2:3] + HAK)], "ep:tree": ["TREEEP[type=ORG"]}
CASES = [
    ("grid 10x10", lambda: grid(10), "bethe"),
    ("grid 100x100", lambda: grid(100, 0.6), "bethe"),
    ("complete 30", lambda: complete(30), "bethe"),
    ("zeros: 800 factors on 3 binary variables", lambda: constrained(1000, 800, 3, 2, 0.15), "bethe"),
    ("zeros: 1,000 factors on 3 ternary variables", lambda: constrained(1000, 1000, 3, 3, 0.3), "bethe"),
    ("zeros: 600 factors on 5 binary variables", lambda: constrained(1000, 600, 5, 2, 0.2), "bethe"),
    ("zeros: noisy-or, 400 findings of 4 causes", lambda: diagnosis(400, 400, 4), "bethe"),
    ("grid 10x10", lambda: grid(10), "loops:4"),
    ("grid 30x30", lambda: grid(30, 0.6), "loops:4"),
    ("complete 10", lambda: complete(10), "star:1"),
    ("complete 10", lambda: complete(10), "star:2"),
    ("complete 20", lambda: complete(20), "star:1"),
    ("grid 10x10", lambda: grid(10), "ep:tree"),
    ("grid 20x20", lambda: grid(20), "ep:tree"),
]


def from_file(path):
    return read_model(path, evidence=f"{path}.evid" if Path(f"{path}.evid").exists() else None)


def informative_tree(model):
    """The EP-graph on libDAI's tree: the heaviest by each pair's mutual information under its own factors."""
    fields = {p.scope[0]: p.table for p in model.potentials if len(p.scope) == 1}
    weights = {}
    for scope, table in model.potentials:
        if len(scope) == 2:
            joint = table * np.outer(fields[scope[0]], fields[scope[1]])
            joint /= joint.sum()
            weights[frozenset(scope)] = (joint * np.log(joint / np.outer(joint.sum(1), joint.sum(0)))).sum()
    return ep_graph(spanning_forest(weights), {i: p.scope for i, p in enumerate(model.potentials)})


def by_outer_region(model, graph):
    """The same distribution with one factor for each outer region, which makes libDAI use those regions."""
    tables, (states, potentials) = [], conditioned(model)
    for id in graph.outer:
        scope = ordered(graph[id].variables)
        operands = [np.ones([model.states[v] for v in scope]), list(range(len(scope)))]
        for name in ordered(factor.name for factor in graph[id].factors):
            own, table = potentials[name]
            operands += [table, list(map(scope.index, own))]
        tables.append((scope, np.einsum(*operands, operands[1])))
    return Model(tables, states=states)


def quickest(run, given, budget=1.0):
    """The least CPU time of a few calls, each on a result of `given`, and the last result."""
    times = []
    while len(times) < 3 or (sum(times) < budget and len(times) < 50):
        argument, result = given(), None
        began = time.process_time()
        result = run(argument)
        times.append(time.process_time() - began)
    return min(times), result


def testdai(program, path, method, *, sweeps=10**6, repeats=1, patience=3600):
    """libDAI's time, sweeps and marginals, and the CPU time of the process. None if it fails or runs on."""
    options = f"{method},tol={TOL},maxiter={sweeps},verbose=0]"
    words = [program, "--filename", path, "--marginals", "VAR", "--methods", *[options] * repeats]
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    limit = partial(resource.setrlimit, resource.RLIMIT_CPU, (math.ceil(patience),) * 2)
    done = subprocess.run(words, capture_output=True, text=True, preexec_fn=limit, check=False)
    wall, cpu = time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith(method)]
    if done.returncode or "NaN" in done.stderr or len(rows) < repeats:
        return None
    tables = re.findall(r"^# \(\{x(\d+)\}, \((.*)\)\)", done.stdout, re.MULTILINE)
    marginals = {name: np.array(values.split(", "), float) for name, values in tables}
    # testdai reports wall time, which is scaled here by the share of a core that the process got.
    times = [float(row[1]) for row in rows]
    return min(min(times), np.mean(times) * cpu / wall), int(rows[0][2]), marginals, cpu


def best_peer(program, path, methods, ours, patience):
    """The time, sweeps and name of libDAI's quickest method that agrees with `ours`."""
    best = None
    for method in methods:
        run = testdai(program, path, method, patience=patience)
        # testdai prints four digits.
        if (
            run
            and run[2]
            and all(np.abs(ours.marginals[name] - q).max() < 1e-4 for name, q in run[2].items())
        ):
            patience = min(patience, 1.2 * run[3])
            best = min(best or (np.inf,), (run[0], run[1], method))
    if best is None:
        return None
    seconds, sweeps, method = best
    if (repeats := int(np.clip(1.5 / seconds, 1, 20))) > 1:
        seconds = testdai(program, path, method, repeats=repeats)[0]
    return seconds, sweeps, method


def pgmax(python, folder, model, ours):
    """What PGMax takes to come within 1e-4 of `ours`."""
    saved = {
        "factors": [(scope, table.tolist()) for scope, table in model.potentials],
        "marginals": {name: ours.marginals[name].tolist() for name in model.states},
    }
    path = Path(folder) / "model.json"
    path.write_text(json.dumps(saved))
    run = json.loads(subprocess.check_output([python, Path(__file__).with_name("pgmax_peer.py"), path]))
    return f"{run['seconds'] * 1e3:,.1f} ms, after {run['set_up']:.1f} s to set up" if run else "no agreement"


def compare(program, folder, name, model, method, patience, python):
    make_graph = informative_tree if method == "ep:tree" else partial(build, method)
    graph = make_graph(model)
    # `infer` adds a check for singularity, which libDAI does not make. Bethe and EP-graphs need none.
    run = partial(infer if method in ("bethe", "ep:tree") else solve, tol=TOL)
    unused = partial(model.with_evidence, model.evidence)
    if method == "bethe":
        whole, ours = seconds, _ = quickest(partial(run, method=method), unused)
    else:
        seconds, ours = quickest(partial(run, graph=graph), lambda: model)
        whole, _ = quickest(lambda fresh: run(fresh, make_graph(fresh)), unused, 0.1)
    path = str(Path(folder) / "model.fg")
    merged = model if method == "ep:tree" else by_outer_region(model, graph)
    write_model(merged, path)
    row = f"| {name} | {method} | {seconds * 1e3:,.2f} | {whole * 1e3:,.1f} | {ours.sweeps} |"
    if not ours.converged:
        return f"{row} we did not converge |"
    peer = best_peer(program, path, PEERS.get(method, GBP + HAK), ours, patience)
    if peer is None:
        return f"{row} none converged in {patience:g} s | | | over {patience / seconds:,.0f} |"
    theirs, sweeps, best = peer
    short = re.sub(r"inference=SUMPROD,logdomain=0,updates=|clusters=\w+,|type=ORG", "", best).replace(
        "[", " "
    )
    row += f" {short.strip()} | {theirs * 1e3:,.1f} | {sweeps} | {theirs / seconds:.1f} |"
    return f"{row} {pgmax(python, folder, merged, ours)} |" if python and method == "bethe" else row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("testdai", help="libDAI's tests/testdai, built with DEBUG unset")
    parser.add_argument("--only", default="", help="run the rows whose model or graph has this word")
    parser.add_argument("--patience", type=float, default=8, help="CPU seconds for each method of libDAI")
    parser.add_argument("--pgmax", metavar="PYTHON", help="a Python that has PGMax, for the rows of Bethe")
    parser.add_argument("--models", nargs="+", metavar="FILE", help="run Bethe on these, with any FILE.evid")
    arguments = parser.parse_args()
    cases = [(Path(path).name, partial(from_file, path), "bethe") for path in arguments.models or ()]
    jit.plain_work.spend(jit.plain_work.work_left)
    print("| model | graph | ms | with building | sweeps | libDAI's best | ms | sweeps | ratio | PGMax |")
    print("| --- | --- | ---: | ---: | ---: | --- | ---: | ---: | ---: | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, make, method in cases or CASES:
            if arguments.only in f"{name} {method}":
                options = (arguments.patience, arguments.pgmax)
                print(compare(arguments.testdai, folder, name, make(), method, *options), flush=True)


if __name__ == "__main__":
    main()
