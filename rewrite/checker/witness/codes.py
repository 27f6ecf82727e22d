"""The witness for clusters that is a parity code: each belief is uniform on the states that pass its checks.

A check is a set of variables whose states must have an even sum. No inner region is built: in a graph
closed under intersection, counting numbers follow from which sets lie in a cluster.

The sum of c(R) m(R) is linear in the probabilities of breaking each check, on which all clusters that hold
it agree. The weights share each check's coefficient among them. If no state of any cluster then has a
positive sum, neither has any belief. That also gives each cluster the most entropy that its neighbours
allow, since a change of that cluster alone would otherwise gain.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations
from math import lcm
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Names, Work, require, shown
from rewrite.checker.witness.parts import distinct, rational


def check_code(clusters: Iterable[Names], states: Mapping[str, int], data: Any, work: Work) -> None:
    """The beliefs agree, and no feasible direction gains entropy at infinite slope."""
    fields.record(data, "the witness", ("kind", "variables", "checks", "clusters", "weights"))
    variables = distinct(data["variables"], "the witness's variables")
    checks = [distinct(check, "a check's variables") for check in fields.items(data["checks"], "the checks")]
    named = [distinct(names, "a cluster's variables") for names in fields.items(data["clusters"], "clusters")]
    work.allow(len(checks) + len(named) + len(fields.items(data["weights"], "the witness's weights")))
    code = set(checks)
    require(len(code) == len(checks), "the witness has a check twice")
    require(set().union(*code) == variables, "the witness's variables are not those of its checks")
    require(min(map(len, code)) > 1, "a check of the witness has only one variable")
    require(all(states.get(name, 2) % 2 == 0 for name in variables), "a variable has an odd number of states")

    traces = {cluster: trace for cluster in clusters if len(trace := cluster & variables) > 1}
    for trace in traces.values():
        work.spend(3 ** min(len(trace), 64))
    own = {cluster: held for cluster, trace in traces.items() if (held := code.intersection(_subsets(trace)))}
    require(
        len(named) == len(own) and set(named) == own.keys(),
        "the witness's clusters are not those that hold its checks",
    )
    require(set().union(*own.values()) == code, "a check of the witness lies in no cluster")
    # With this, the marginal of a cluster's belief on any subset is uniform on that subset's checks.
    for cluster, held in own.items():
        work.spend(len(held) ** 2)
        require(
            all(first ^ second in held for first, second in combinations(held, 2)),
            f"the checks in {shown(cluster)} imply one that the witness lacks",
        )

    shares = _read_shares(data["weights"], named, checks, work)
    totals = dict.fromkeys(code, Fraction(0))
    for cluster, weights in shares.items():
        _check_bound(cluster, weights, work)
        for check, weight in weights.items():
            totals[check] += weight
            work.spend(1 + totals[check].denominator.bit_length() // 64)
    gains = _gains(traces.values(), code)
    for check in checks:
        require(
            totals[check] == gains[check],
            f"the weights on {shown(check)} sum to {totals[check]}, not {gains[check]}",
        )


def _subsets(face: Names) -> Iterator[Names]:
    return (frozenset(part) for size in range(2, len(face) + 1) for part in combinations(face, size))


def _gains(traces: Iterable[Names], code: set[Names]) -> dict[Names, Fraction]:
    """The sum of c(R) m(R), as a multiple of the probability of breaking each check.

    A state off a region's code breaks just half of its checks, if the empty one is counted among them.
    """
    counts = Counter[Names]()
    for face in {face for trace in traces for face in _subsets(trace)}:
        for part in _subsets(face):
            counts[part] += (-1) ** (len(face) - len(part))
    gains = dict.fromkeys(code, Fraction(0))
    for face, count in counts.items():
        held = code.intersection(_subsets(face)) if count else set()
        for check in held:
            gains[check] += Fraction(2 * count, len(held) + 1)
    return gains


def _read_shares(
    entries: list[Any], clusters: list[Names], checks: list[Names], work: Work
) -> dict[Names, dict[Names, Fraction]]:
    """For each cluster, its share of the gain of each check."""
    shares: dict[Names, dict[Names, Fraction]] = {}
    for entry in entries:
        if type(entry) is not list or len(entry) != 3:
            raise fields.malformed("a weight of the witness", "two positions and a fraction", entry)
        at, of = (fields.integer(position, "a position") for position in entry[:2])
        require(
            0 <= at < len(clusters) and 0 <= of < len(checks) and checks[of] <= clusters[at],
            f"the weight {shown(entry)} is not on a check within a cluster",
        )
        weights = shares.setdefault(clusters[at], {})
        require(checks[of] not in weights, f"the weight {shown(entry)} is given twice")
        weights[checks[of]] = weight = rational(entry[2], "a weight")
        require(weight, f"the weight {shown(entry)} is zero")
        work.spend(1)
    return shares


def _check_bound(cluster: Names, weights: dict[Names, Fraction], work: Work) -> None:
    """In no state of the cluster do the weights of the broken checks sum to more than zero."""
    variables = sorted(set().union(*weights))
    scale = lcm(*(weight.denominator for weight in weights.values()))
    work.spend(len(weights) * 2 ** len(variables) * (1 + scale.bit_length() // 64))
    tests = [
        (sum(1 << variables.index(name) for name in check), int(weight * scale))
        for check, weight in weights.items()
    ]
    require(
        all(
            sum(weight for mask, weight in tests if (mask & state).bit_count() % 2) <= 0
            for state in range(1 << len(variables))
        ),
        f"the weights of {shown(cluster)} do not bound its gain in entropy off the code",
    )
