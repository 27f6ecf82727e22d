"""A seeded mutation fuzzer for every parser: `python -m tests.formats.fuzz TARGET --seconds 600`.

An input must be read, or refused with an `InputError` that names the file. What is read must
survive writing and reading again. Anything else, or five seconds on one input, is a fault.
"""

import argparse
import copy
import gzip
import json
import re
import signal
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from itertools import combinations, count
from pathlib import Path
from random import Random

import rewrite
from rewrite.formats import io
from rewrite.formats.report import reporting
from tests.formats import samples

VOCABULARY = r"""
    [ ] ( ) { } , ; : " ' # // % \ . .. ... - + = := _ | * -> == <= & ! “ ”
    0 1 2 3 -1 00 0.0 1.5 1e-400 1e400 1e308 5e-324 1D2 nan inf NaN 4294967296 ² ٣ 1_0
    null true [] {} "" [[]] frozenset( set() array( dtype=int sep=; MARKOV BAYES c network
    \u00e9 e\u0301 \ud800 \n \x \N{ é ß 変 😀
"""
WORDS = [*VOCABULARY.split(), *" \t\n\r\0\x1a\f\ufeff\u0301\u00a0\u2028", "\r\n", "    "]
WORDS += ["9" * 30, "9" * 5000, "[" * 70, "(" * 70]
VALUES = [
    None,
    True,
    0,
    -1,
    1,
    2,
    10**30,
    1.5,
    "",
    "a",
    "0",
    [],
    {},
    [[]],
    [None],
    [0],
    ["a"],
    [["a"]],
    {"a": 1},
]
TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)


def mutate_text(random, text, other):
    cut = random.choice([TOKEN.findall, TOKEN.findall, lambda whole: whole.splitlines(True), list])
    parts, donors = cut(text), cut(other)
    for _ in range(random.choice([1, 1, 1, 2, 3, 8])):
        at, width = random.randint(0, len(parts)), random.choice([0, 1, 1, 1, 1, 2, 5])
        start = random.randrange(len(donors))
        new = [[], [random.choice(WORDS)], donors[start : start + max(width, 1)], parts[at : at + width] * 2]
        if random.random() < 0.3 and (names := [i for i, part in enumerate(parts) if part.isalnum()]):
            # A name or a number in place of another keeps the syntax, and reaches the later checks.
            parts[random.choice(names)] = parts[random.choice(names)]
        else:
            parts[at : at + width] = random.choice(new)
    return "".join(parts[: random.randint(0, len(parts))] if random.random() < 0.05 else parts)


def slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutate_json(random, text):
    data = json.loads(text)
    for _ in range(random.choice([1, 1, 2, 4])):
        places = list(slots(data)) or [([0], 0)]
        # Picking a depth first gives the few keys near the top their share.
        holder, key = random.choice(
            random.choice([places, places, [p for p in places if p[0] is data] or places])
        )
        donor, donor_key = random.choice(places)
        action = random.randrange(5)
        if action == 0:
            del holder[key]
        elif action == 1 and isinstance(holder, list):
            holder.insert(random.randrange(len(holder)), copy.deepcopy(holder[key]))
        elif action == 2 and isinstance(holder, dict):
            holder[str(donor_key)] = holder.pop(key)
        else:
            holder[key] = copy.deepcopy(random.choice([random.choice(VALUES), donor[donor_key]]))
    return json.dumps(data)


def mutate(random, seeds):
    text = random.choice(seeds)
    changed = None
    if text.startswith("{") and random.random() < 0.75:
        with suppress(ValueError):
            changed = mutate_json(random, text)
    if changed is None:
        changed = mutate_text(random, text, random.choice(seeds))
    if random.random() < 0.9:
        return changed.encode()
    data = changed.encode(random.choice(["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]), "replace")
    data = bytearray(gzip.compress(data, mtime=0) if random.random() < 0.3 else data)
    if data and random.random() < 0.5:
        at = random.randrange(len(data))
        data[at : at + random.choice([1, 1, 2, len(data)])] = random.randbytes(random.randint(0, 2))
    return bytes(data)


def graph(path):
    found = io.read_any(path)
    if isinstance(found, rewrite.RegionGraph):
        with suppress(rewrite.LimitError):
            text = io.graph_to_text(found)
            assert rewrite_and_read(path, text, io.read_graph) == found


def model(path):
    found = io.read_model(path)
    index = {name: position for position, name in enumerate(found.states)}
    again = rewrite_and_read(path, "".join(io.uai_lines(found, index)), io.read_model)
    assert [table.tolist() for _, table in again.potentials] == [t.tolist() for _, t in found.potentials]


def rewrite_and_read(path, text, read):
    path = path.with_suffix(".uai") if path.suffix == ".LG" else path
    path.write_text(text, encoding="utf-8")
    try:
        return read(path)
    except rewrite.InputError as error:
        raise AssertionError(f"what was written cannot be read: {error}") from error


def evidence(path):
    source = path.with_name("model.uai")
    if not source.exists():
        source.write_text(samples.UAI)
    io.read_model(source, evidence=path)


def proof(path):
    found = io.read_proof(path)
    with suppress(rewrite.InputError):  # replay is given no file to name
        repr(found)
        return "read" if rewrite.replay(found).valid else "refused"
    return "refused"


def rules(path):
    loaded = rewrite.load_rules(path)
    with suppress(rewrite.InputError):
        # A user's rules are tried only where the shipped ones are stuck.
        rewrite.reduce(
            rewrite.from_clusters(combinations("ABCD", 3)), "singletons", rules=loaded, max_steps=5
        )


def proof_seeds():
    root = Path(__file__).parents[2]
    graphs = [
        rewrite.from_clusters(combinations("ABCD", 3)),
        rewrite.from_clusters(["ABDE", "BCEF", "DEGH"]),
        io.graph_from_json(json.loads(samples.GRAPH)),
        io.read_graph(root / "examples" / "tree-ep.json"),
    ]
    proofs = [rewrite.check(one).proof for one in graphs]
    proofs += [rewrite.reduce(graphs[1], "singletons").proof, rewrite.reduce(graphs[2], "rg").proof]
    saved = sorted((root / "tests" / "formats" / "version1").glob("*.proof.json"))
    return [json.dumps(one.data) for one in proofs] + [path.read_text() for path in saved]


def rule_seeds():
    return [path.read_text() for path in sorted((Path(__file__).parents[2] / "rules").glob("*.rule"))]


TARGETS = {
    "clusters": (graph, "input", lambda: samples.CLUSTER_LISTS),
    "graph": (graph, "input.json", lambda: [samples.GRAPH]),
    "uai": (model, "input", lambda: [samples.UAI, samples.BAYES]),
    "fg": (model, "input", lambda: [samples.FG]),
    "bif": (model, "input.bif", lambda: [samples.BIF]),
    "hugin": (model, "input.net", lambda: [samples.HUGIN]),
    "xml": (model, "input.xml", lambda: [samples.XDSL, samples.XMLBIF]),
    "logs": (model, "input.LG", lambda: [samples.UAI, samples.BAYES]),
    "evidence": (evidence, "input.evid", lambda: samples.EVIDENCE),
    "proof": (proof, "input.json", proof_seeds),
    "rules": (rules, "input.rule", rule_seeds),
}


class TooSlow(BaseException):
    pass


def too_slow(*_):
    raise TooSlow


def outcome(run, path):
    try:
        return run(path) or "read"
    except rewrite.InputError as error:
        str(error).encode()
        assert path.name in str(error), f"the message does not name the file: {error}"
        return "refused"


def fuzz(target, folder, *, seed=0, cases=None, seconds=None):
    """The count of each outcome, and the shortest input for each distinct fault."""
    run, name, make_seeds = TARGETS[target]
    seeds, path = make_seeds(), Path(folder) / name
    tally, faults = Counter(), {}
    start = time.monotonic()
    previous = signal.signal(signal.SIGVTALRM, too_slow)
    with reporting(str.encode), rewrite.limits(table_entries=10**5, file_items=10**5):
        for case in count() if cases is None else range(cases):
            if seconds is not None and time.monotonic() - start > seconds:
                break
            data = mutate(Random(f"{target} {seed} {case}"), seeds)
            path.write_bytes(data)
            signal.setitimer(signal.ITIMER_VIRTUAL, 5 if case else 60)  # The first case pays for imports.
            try:
                tally[outcome(run, path)] += 1
            except (Exception, TooSlow) as error:
                tally["fault"] += 1
                frame = traceback.extract_tb(error.__traceback__)[-1]
                key = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
                if key not in faults or len(data) < len(faults[key][0]):
                    faults[key] = data, str(error)[:300]
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, previous)
    return tally, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally, faults = fuzz(options.target, folder, seed=options.seed, seconds=options.seconds)
    for key, (data, message) in faults.items():
        print(f"{key}: {message}\n    {data[:3000]!r}")
    print(f"{options.target}: {tally.total():,} cases, {dict(tally)}, {time.process_time():.0f} s of CPU")
    return bool(faults)


if __name__ == "__main__":
    raise SystemExit(main())
