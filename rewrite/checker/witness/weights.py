"""The witness for any core: equal signals in each region, and a dual solution of the boundary test.

A signal is a variable, or the sum of several modulo `modulus`. A set of signals is broken in a state
where two of one class differ. Each region's weights bound what it gains by leaving its support, and
the weights on one set cancel over the regions that share its marginal. The first gives
c(R) m(R) <= sum w(R, X) m(X), and by the second the right sides sum to 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product
from math import gcd, lcm
from typing import Any

from rewrite.algorithms.sets import components
from rewrite.checker import fields
from rewrite.checker.fields import Names, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.witness.parts import check_states, distinct, rational

Classes = set[Names]


def check_weights(core: PlainGraph, data: Any) -> None:
    """The supports are consistent and not all full, and no feasible direction gains entropy steeply."""
    keys = ("kind", "signals", "modulus", "equal", "weights", "covers")
    fields.record(data, "the witness", keys, ("blocks",))
    terms = {
        signal: distinct(variables, "a signal's variables")
        for signal, variables in fields.mapping(data["signals"], "the witness's signals").items()
    }
    require(all(signal in variables for signal, variables in terms.items()), "a signal is misnamed")
    require(
        sum(map(len, terms.values())) == len(set().union(*terms.values())), "two signals share a variable"
    )
    equal = _read_classes(core, data["equal"], terms)
    require(equal, "the witness makes nothing equal, so its beliefs are the uniform ones")
    require(
        components(members for classes in equal.values() for members in classes) == [set(terms)],
        "the witness's classes do not connect all its signals",
    )
    _check_supports(core, equal, terms)

    modulus = fields.integer(data["modulus"], "the witness's modulus")
    sizes = {signal: gcd(*(core.states.get(name, 2) for name in terms[signal])) for signal in terms}
    if data["covers"] == "multiples":
        require("blocks" not in data, 'only a "balanced" witness has blocks')
        require(
            modulus > 1 and gcd(*sizes.values()) % modulus == 0,
            f"the modulus {modulus} is not a common divisor of the numbers of states",
        )
    else:
        require(
            modulus == 2 and data["covers"] != "common" and set(map(len, terms.values())) == {1},
            f"this witness does not cover {shown(data['covers'])} numbers of states",
        )
        # By balancedness, this is the sum of c(R) times the number of independent signals in R.
        stiffness = len(terms) - sum(core.counts[id] * (len(k) - 1) for id in equal for k in equal[id])
        check_states(data, sizes, stiffness != 0, core.work)

    weights = _read_weights(core, data["weights"], equal, terms)
    for id, classes in equal.items():
        _check_bound(core, id, classes, weights.get(id, {}), modulus)


def _read_classes(core: PlainGraph, value: Any, terms: dict[str, Names]) -> dict[str, Classes]:
    equal = {}
    for id, entry in fields.mapping(value, 'the witness\'s "equal"').items():
        require(id in core.cliques, f"the core has no region {shown(id)}")
        classes = [distinct(members, "a class's signals") for members in fields.items(entry, "the classes")]
        signals = set().union(*classes)
        require(
            classes and min(map(len, classes)) > 1 and sum(map(len, classes)) == len(signals & terms.keys()),
            f"the classes of {shown(id)} are not disjoint sets of two or more signals",
        )
        equal[id] = set(classes)
    return equal


def _check_supports(core: PlainGraph, equal: dict[str, Classes], terms: dict[str, Names]) -> None:
    """Uniform beliefs on the supports keep equation 4, and have the most entropy that their cliques allow."""

    def on(id: str, clique: Names) -> Classes:
        core.work.spend(1 + sum(map(len, equal.get(id, ()))))
        parts = (frozenset(s for s in members if terms[s] <= clique) for members in equal.get(id, ()))
        return {part for part in parts if len(part) > 1}

    for id in equal:
        links = [(id, child) for child in core.children[id]] + [(above, id) for above in core.parents[id]]
        for parent, child in sorted(links):
            require(
                all(on(parent, clique) == on(child, clique) for clique in core.cliques[child]),
                f"the witness's beliefs disagree along the link {shown(parent)} -> {shown(child)}",
            )
        sources = [id] if core.parents[id] else core.children[id]
        parts = [part for source in sources for clique in core.cliques[source] for part in on(id, clique)]
        require(
            set(map(frozenset, components(parts))) == equal[id],
            f"the classes of {shown(id)} do not follow from the cliques that constrain it",
        )


def _read_weights(
    core: PlainGraph, value: Any, equal: dict[str, Classes], terms: dict[str, Names]
) -> dict[str, dict[Names, Fraction]]:
    """The weights by region and set of signals. They must cancel within each group."""
    weights: dict[str, dict[Names, Fraction]] = {}
    entries = fields.items(value, "the witness's weights")
    core.work.allow(len(entries))
    first_of: dict[tuple[str, Names], str] = {}
    totals: dict[tuple[str, Names], Fraction] = {}
    for entry in entries:
        if type(entry) is not list or len(entry) != 3:
            raise fields.malformed("a weight of the witness", "a region, signals and a fraction", entry)
        id, signals = fields.name(entry[0], "a weight's region"), distinct(entry[1], "a weight's signals")
        weight = rational(entry[2], "a weight")
        sizes = [len(members & signals) for members in equal.get(id, ())]
        require(
            weight and sum(size for size in sizes if size > 1) == len(signals),
            f"the weight {shown(entry)} is not on signals that are equal in its region",
        )
        variables = frozenset().union(*map(terms.__getitem__, signals))
        require(core.covers(id, variables), f"no clique of {shown(id)} holds the signals {shown(signals)}")
        require(signals not in weights.setdefault(id, {}), f"the weight {shown(entry)} is given twice")
        weights[id][signals] = weight
        if (id, signals) not in first_of:
            first_of.update({(other, signals): id for other in core.covering(id, variables)})
        key = first_of[id, signals], signals
        totals[key] = totals.get(key, 0) + weight
        core.work.spend(1 + totals[key].denominator.bit_length() // 64)
    for (id, signals), total in totals.items():
        require(total == 0, f"the weights on {shown(signals)} around {shown(id)} sum to {total}, not 0")
    return weights


def _check_bound(
    core: PlainGraph, id: str, classes: Classes, weights: dict[Names, Fraction], modulus: int
) -> None:
    """In every state outside the support, the weights of the broken sets sum to at least c(R)."""
    core.work.spend(len(weights) ** 2)
    scale = lcm(*(weight.denominator for weight in weights.values()))
    ordered = sorted(map(sorted, classes))
    tests = [
        (int(weight * scale), [[p for p, s in enumerate(members) if s in signals] for members in ordered])
        for signals, weight in weights.items()
    ]
    for state in product(*(list(_patterns(len(members), modulus, core.work)) for members in ordered)):
        core.work.spend(1 + len(tests) * len(ordered))
        if any(map(any, state)):
            bound = sum(weight for weight, places in tests if _broken(state, places))
            require(
                core.counts[id] * scale <= bound,
                f"the weights of {shown(id)} do not bound its gain in entropy off the support",
            )


def _broken(state: Iterable[tuple[int, ...]], places: list[list[int]]) -> bool:
    return any(len({values[p] for p in some}) > 1 for values, some in zip(state, places, strict=True))


def _patterns(size: int, modulus: int, work: Work) -> Iterator[tuple[int, ...]]:
    """The values of `size` signals, up to renaming the values: each is at most one above all before it."""
    pending: list[tuple[int, ...]] = [(0,)]
    while pending:
        values = pending.pop()
        work.spend(len(values))
        if len(values) == size:
            yield values
        else:
            pending += [(*values, value) for value in range(min(max(values) + 2, modulus))]
