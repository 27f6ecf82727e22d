"""Many rows of evidence on one Bayesian network, beside pyAgrum's LazyPropagation.

    python benchmarks/many_cases.py [--rows N] [--variables N]

Each side gives every marginal of every row, and its set-up counts. Times are CPU times, the least of three.
pyAgrum keeps one engine, runs on one thread, and is given the quicker of its two ways to change evidence.
"""

import argparse
import time

import numpy as np
import pyagrum as gum

from rewrite import Model, infer, prepare


def network(count, random):
    """Variables of two to four states, each with up to three parents among the twelve before it."""
    states, tables = random.integers(2, 5, count).tolist(), []
    for child in range(count):
        near = range(max(child - 12, 0), child)
        parents = random.choice(near, min(random.integers(1, 4), child), replace=False).tolist()
        table = random.dirichlet(np.ones(states[child]), [states[parent] for parent in parents])
        tables.append(([f"v{v}" for v in (*parents, child)], table))
    return Model(tables)


def as_pyagrum(model):
    net = gum.BayesNet()
    for name, count in model.states.items():
        net.add(name, count)
    for (*parents, child), table in model.potentials:
        for parent in reversed(parents):
            net.addArc(parent, child)
        net.cpt(child).fillWith(table.ravel().tolist())
    return net


def by_pyagrum(net, names, rows, *, updates):
    engine, found = gum.LazyPropagation(net), []
    engine.setNumberOfThreads(1)
    for row in rows:
        (engine.updateEvidence if updates else engine.setEvidence)(row)
        engine.makeInference()
        found.append([engine.posterior(name).tolist() for name in names])
    return found


def timed(run, repeats=3):
    best = np.inf
    for _ in range(repeats):
        began = time.process_time()
        result = run()
        best = min(best, time.process_time() - began)
    return best, result


def compare(title, model, rows, *, same_columns, repeats):
    net, names = as_pyagrum(model), list(model.states)
    ours, results = timed(lambda: prepare(Model(model.potentials)).infer_many(rows), repeats)
    theirs, expected = timed(lambda: by_pyagrum(net, names, rows, updates=False), repeats)
    if same_columns:
        theirs = min(theirs, timed(lambda: by_pyagrum(net, names, rows, updates=True), repeats)[0])
    loop = timed(lambda: [infer(model.with_evidence(row)) for row in rows[:20]], 1)[0] * len(rows) / 20
    error = max(
        np.abs(result.marginals[name] - marginal).max()
        for result, row in zip(results, expected, strict=True)
        for name, marginal in zip(names, row, strict=True)
    )
    print(f"| {title} | {ours:.3f} | {theirs:.2f} | {theirs / ours:.1f} | {loop:.1f} | {error:.0e} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--variables", type=int, default=40)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    model = network(arguments.variables, random)
    print(f"largest table: {infer(model).largest_table:,} entries\n")
    print("| observed | prepared (s) | pyAgrum (s) | ratio | loop over infer (s, from 20 rows) | largest gap |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for same_columns in (True, False):
        rows, columns = [], None
        for _ in range(arguments.rows):
            if not (same_columns and columns):
                columns = random.choice(list(model.states), arguments.variables // 5, replace=False).tolist()
            rows.append({name: int(random.integers(model.states[name])) for name in columns})
        title = f"{len(columns)} variables, {'the same' if same_columns else 'others'} in each row"
        compare(title, model, rows, same_columns=same_columns, repeats=arguments.repeats)


if __name__ == "__main__":
    main()
