"""Whether the proofs that an earlier release saves are still valid, also with the files they are about.

    python benchmarks/old_proofs.py PATH_OF_THE_RELEASE [--each 200]

That release makes the proofs in a process of its own. Its "users' rules" are copies of its shipped ones
under other names, and those of tests/checker/sound.rule.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import combinations, islice
from pathlib import Path
from random import Random

import rewrite

SOUND = Path(__file__).resolve().parent.parent / "tests" / "checker" / "sound.rule"


def proofs(each, folder):
    """The kind of each proof, the proof, and its graphs. This runs under the earlier release."""
    from rewrite.graph.families_loops import loop_graph

    from rewrite.graph.region_graph import uniform
    from rewrite.singularity.expand import expand
    from rewrite.verify.generator import random_graph
    from tests.explore import graphs

    copies = (str(rule).replace("rule ", "rule my-", 1) for rule in rewrite.load_rules().values())
    (folder / "copies.rule").write_text("\n".join(copies))
    users = rewrite.load_rules(folder / "copies.rule", SOUND)

    def with_states(graph, random):
        states = {name: random.choice([1, 2, 2, 2, 2, 3, 4]) for name in graph.variables}
        return rewrite.RegionGraph(graph, graph.links, states) if random.random() < 0.4 else graph

    def walk(graph, random):
        explorer = rewrite.Explorer(graph, rules=users, uniform=random.random() < 0.3)
        for name in random.choices(list(users), k=16):
            if matches := list(islice(users[name].matches(explorer.graph), 6)):
                explorer.apply(f"user:{name}", random.choice(matches))
        return explorer.derivation.proof

    pairs = (graphs.walked_pair, graphs.cluster_pair, graphs.ep_pair, graphs.unrelated_pair)
    for seed in range(each):
        random = Random(seed)
        pool = [*combinations("abcdef", 3), *random.sample(list(combinations("abcdef", 4)), 3)]
        sets = random.sample(pool, random.randint(3, 12))
        general = with_states(random_graph(random, factors=seed % 2 == 0), random)
        states = {sets[0][0]: random.choice([1, 2, 2, 3])}
        shapes = rewrite.from_clusters(sets, states=states), with_states(loop_graph(sets), random), general
        for graph in shapes:
            proof = rewrite.check(graph, seconds=0 if seed % 8 == 0 else None).proof
            yield "check", proof, [graph]
        yield "check --expand", expand(rewrite.check(shapes[seed % 3]).proof), [shapes[seed % 3]]
        yield "reduce", rewrite.reduce(general, random.choice(["rg", "singletons"])).proof, [general]
        for graph in (general, graphs.ep_pair(seed)[0]):
            yield "users' rules", walk(graph, random), [graph]
        pair = pairs[seed % 4](seed)
        if proof := rewrite.equiv(*pair, seconds=2).proof:
            yield "equiv", proof, pair
        # That release may have placed these factors wrongly, so only one file is asked about, as it did.
        pair = uniform(pair[0]), pair[1] if seed % 3 else uniform(pair[1])
        if proof := rewrite.equiv(*pair, seconds=2).proof:
            yield "equiv, factors left out", proof, [random.choice(pair)]


def save(each, folder):
    for number, (kind, proof, graphs) in enumerate(proofs(each, folder)):
        proof.save(folder / f"{number}.proof")
        files = [str(folder / f"{number}.{side}.json") for side in range(len(graphs))]
        for graph, file in zip(graphs, files, strict=True):
            rewrite.write_graph(graph, file)
        print(json.dumps([kind, str(folder / f"{number}.proof"), files]))


def tally(lines):
    counts = defaultdict(Counter)
    for kind, file, files in map(json.loads, lines):
        proof = rewrite.read_proof(file)
        alone = rewrite.replay(proof)
        about = rewrite.replay(proof, graphs=list(map(rewrite.read_graph, files)))
        counts[kind].update(proofs=1, steps=len(proof.data["steps"]), valid=alone.valid, about=about.valid)
        if not about:
            print(f"{kind}: {file}: {about.reason}", file=sys.stderr)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release")
    parser.add_argument("--each", type=int, default=200)
    parser.add_argument("--save", type=Path, help="only save this release's proofs, in this folder")
    options = parser.parse_args()
    if options.save:
        return save(options.each, options.save)
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, __file__, options.release, "--each", str(options.each), "--save", folder]
        listing = subprocess.check_output(words, env={**os.environ, "PYTHONPATH": options.release}, text=True)
        counts = tally(listing.splitlines())
    print("| made by | proofs | steps | valid | valid with --graph |\n| --- | --- | --- | --- | --- |")
    for kind, count in counts.items():
        print(f"| {kind} |", *(f"{count[key]:,} |" for key in ("proofs", "steps", "valid", "about")))
    return any(count["about"] < count["proofs"] for count in counts.values())


if __name__ == "__main__":
    sys.exit(main())
