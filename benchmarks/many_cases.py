"""Many rows of evidence on one Bayesian network, beside pyAgrum's LazyPropagation.

    python benchmarks/many_cases.py [--rows N] [--variables N] [--repeats N] [--seed N]

Each side gives every marginal of every row, and its set-up counts. Times are CPU times, the least of two.
pyAgrum keeps one engine, runs on one thread, and is given the quicker of its two ways to change evidence.
The loop over `infer` is scaled up from 20 rows. The gap is the largest between our marginals and pyAgrum's.
"""

import argparse
import time

import numpy as np
import pyagrum as gum

from rewrite import Model, infer, prepare


def network(count, most_states, most_parents, random):
    """Each variable has its parents among the twelve before it."""
    states, tables = random.integers(2, most_states + 1, count).tolist(), []
    for child in range(count):
        near, count = range(max(child - 12, 0), child), min(random.integers(1, most_parents + 1), child)
        parents = random.choice(near, count, replace=False).tolist()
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


def timed(run, repeats):
    best = np.inf
    for _ in range(repeats):
        began = time.process_time()
        result = run()
        best = min(best, time.process_time() - began)
    return best, result


def compare(title, model, rows, same_columns, repeats):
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
    figures = f"{results[0].largest_table:,} | {ours:.3f} | {theirs:.2f} | {theirs / ours:.1f} | {loop:.1f}"
    print(f"| {title} | {figures} | {error:.0e} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--variables", type=int, default=40)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print("| states | observed | table | ours (s) | pyAgrum (s) | ratio | loop over infer (s) | gap |")
    print("| --- | --- |" + " ---: |" * 6)
    for title, most_states, most_parents in [("2", 2, 2), ("2 to 4", 4, 3)]:
        random = np.random.default_rng(arguments.seed)
        model = network(arguments.variables, most_states, most_parents, random)
        for same_columns in (True, False):
            rows = some_rows(model, arguments.rows, same_columns, random)
            observed = f"{len(rows[0])}, {'the same' if same_columns else 'others'} in each row"
            compare(f"{title} | {observed}", model, rows, same_columns, arguments.repeats)


def some_rows(model, count, same_columns, random):
    """Rows that observe a fifth of the variables."""
    rows, columns = [], None
    for _ in range(count):
        if not (same_columns and columns):
            columns = random.choice(list(model.states), len(model.states) // 5, replace=False).tolist()
        rows.append({name: int(random.integers(model.states[name])) for name in columns})
    return rows


if __name__ == "__main__":
    main()
