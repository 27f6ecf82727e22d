"""What `srg explore` prints and saves for each of its questions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from itertools import groupby
from typing import Any, NamedTuple

from rewrite.cli.common import Status, progress
from rewrite.core.errors import InputError
from rewrite.core.names import listed
from rewrite.explore.explorer import Exploration, Explorer, Move, table_size
from rewrite.explore.move_text import commands, format_move, parse_match, word
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import Proof
from rewrite.formats.report import counted
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.derivation import Derivation
from rewrite.reduction.steps import Step

_SHOWN, _FORMS = 40, 10

_KEY = "c is a region's counting number, and -> leads to its children."
_UNIFORM_ONLY = (
    "Shrink cuts outer cliques, so this holds for uniform factors only. Name the factors to keep them."
)
# What the names in a move stand for.
_MEANINGS = {
    "drop": "remove region R, whose only parent is P",
    "merge": "let region D stand for its parent R, which has the same cliques",
    "split": "cut region R in two at the shared variables S, with the variables A on one side",
    "link-death-shortcut": "remove the link from region R to D, since another path joins them",
    "link-death": "remove the link from region R to D, which enforces nothing new",
    "shrink": "cut clique C of outer region R down to what its children need",
    "factor-move": "move factor f from outer region P to Q, which agree on it by way of region D",
    "grow": "give outer region R the clique C",
}


class Report(NamedTuple):
    """A result as text and as JSON, and what -o and --proof save."""

    status: Status
    lines: list[str]
    data: dict[str, Any]
    graph: RegionGraph | None = None
    proof: Proof | None = None


def graph_lines(graph: RegionGraph, most: int | None = _SHOWN) -> list[str]:
    """A summary, and each region with its counting number and its children."""
    lines = [f"{counted(len(graph), 'region')}, counting sum {graph.counting_sum}, table size {_size(graph)}"]
    for id in graph.top_down[:most]:
        below = f" -> {listed(graph.children(id))}" if graph.children(id) else ""
        lines.append(f"  c={graph.counting_number(id):<+3} {graph[id]}{below}")
    if most is not None and len(graph) > most:
        lines.append(f"  and {counted(len(graph) - most, 'more region')}")
    return [*lines, f"  {_KEY}"]


def move_lines(moves: Iterable[tuple[int, Move]]) -> list[str]:
    """Moves with their numbers, under a heading for each rule that says what its names stand for."""
    lines = []
    for rule, its_moves in groupby(moves, lambda numbered: numbered[1].rule):
        lines.append(f"  {rule}: {_MEANINGS.get(rule, 'the names are those under match in your rule')}")
        lines += [f"{number:5}. {move}" for number, move in its_moves]
    return lines and ["moves, by number:", *lines]


def script_lines(steps: Iterable[Step]) -> list[str]:
    """Steps as the lines of a script. They name the new regions, since later steps use those ids."""
    return [format_move(step["rule"], step["match"] | step.get("new", {})) for step in steps]


def position(explorer: Explorer, *, with_moves: bool) -> Report:
    """The graph as it stands. It is undecided if a `finish` has just fallen short."""
    derivation, moves = explorer.derivation, explorer.moves() if with_moves else []
    lines, data = graph_lines(explorer.graph), _summary(derivation)
    if with_moves:
        lines += move_lines(enumerate(moves, 1)) or ["No move applies."]
        data["moves"] = list(map(asdict, moves))
    status = Status.YES if derivation.reached else Status.UNDECIDED
    return _vouched(Report(status, lines, data, explorer.graph, derivation.proof), [derivation])


def why_not(explorer: Explorer, text: str) -> Report:
    """A move that does not apply is a definite no."""
    moves = commands(text)
    if len(moves) != 1:
        raise InputError('--why-not takes one move, such as "drop R=b".')
    rule = word(moves[0][0])
    reason = explorer.why_not(rule, parse_match(moves[0][1:]))
    data = {"applies": reason is None, "reason": reason}
    return Report(Status.NO if reason else Status.YES, [reason or f"{rule} applies there."], data)


def reachable(search: Exploration) -> Report:
    """How many graphs there are."""
    return _searched(search, [f"{_at_least(search, search.graphs)} reachable graphs"])


def shortest(search: Exploration) -> Report:
    """An exhaustive search that finds no way is a definite no."""
    if search.step_range is None:
        report = _searched(search, ["no way to the goal"])._replace(status=Status.NO)
    elif not search.found:
        lines = [f"no way to the goal was found, and none has fewer than {search.step_range[0]:,} steps"]
        report = _searched(search, lines)
    else:
        way, least = search.found[0], search.step_range[0]
        title = counted(len(way.steps), "step")
        if least < len(way.steps):
            title = f"between {least:,} and {len(way.steps):,} steps. This way has {len(way.steps):,}:"
        used = dict.fromkeys(step["rule"] for step in way.steps)
        key = [f"  # {rule}: {_MEANINGS[rule]}" for rule in used if rule in _MEANINGS]
        key += ["  # RA, RB and RS name the two sides of a split, and its separator"] * ("split" in used)
        lines = [title, *_indented(script_lines(way.steps)), *key, *graph_lines(way.result)]
        report = _searched(search, lines)
    return report._replace(data=report.data | {"step_range": search.step_range})


def normal_forms(search: Exploration) -> Report:
    """The first few in full, cheapest first."""
    lines = [f"{_at_least(search, len(search.found))} normal forms"]
    for number, form in enumerate(search.found[:_FORMS], 1):
        summary, *regions = graph_lines(form.result)
        regions = regions if number == 1 else regions[:-1]  # The key is given once.
        lines += [f"form {number}, after {counted(len(form.steps), 'step')}: {summary}", *regions]
    if len(search.found) > _FORMS:
        lines.append(f"and {len(search.found) - _FORMS:,} more, which --json lists")
    return _searched(search, lines)


def cheapest(explorer: Explorer, search: Exploration) -> Report:
    """The best graph, beside the one given."""
    best = search.found[0]
    title = f"table size {_size(best.result)}, from {_size(explorer.graph)}, in {len(best.steps):,} steps"
    return _searched(search, [title, *graph_lines(best.result)])


def ep_graph(graph: RegionGraph, **limits: Any) -> Report:
    """The search for an EP-graph."""
    from rewrite.explore.ep_graphs.find import find_ep_graph

    result = find_ep_graph(graph, **limits)
    lines = [str(result)]
    holders = [region for region in list(result.graph or ())[:_SHOWN] if region.factors]
    lines += [f"  {region.id}: factors {listed(name for name, _ in region.factors)}" for region in holders]
    data = {key: getattr(result, key) for key in ("verdict", "reason", "assumed", "candidates", "exhaustive")}
    data["graph"] = result.graph and graph_to_json(result.graph)
    status = {"found": Status.YES, "none": Status.NO, "unknown": Status.UNDECIDED}[result.verdict]
    return Report(status, lines, data, result.graph, result.proof)


def ep_census(variables: int, **limits: Any) -> Report:
    """A row for each number of variables, and each graph for which no EP-graph was found."""
    from rewrite.explore.ep_graphs.census import ep_census

    with progress("EP-graphs") as update:
        cases = ep_census(variables, progress=lambda done, total: update(done, total, "graphs"), **limits)
    lines = ["variables  graphs   found    none  unknown"]
    for size in range(1, variables + 1):
        count = Counter(case.verdict for case in cases if case.variables == size)
        lines.append(f"{size:9}{count.total():8}{count['found']:8}{count['none']:8}{count['unknown']:9}")
    lines.append(
        f"{sum(case.decomposable is False for case in cases):,} of the bases found are not decomposable."
    )
    lines += [f"{' '.join(c.clusters)}: {c.verdict}. {c.reason}" for c in cases if c.verdict != "found"]
    count = Counter(case.verdict for case in cases)
    data: dict[str, Any] = {"graphs": len(cases), **{key: count[key] for key in ("found", "none", "unknown")}}
    data |= {"exhaustive": not count["unknown"], "cases": list(map(asdict, cases))}
    return Report(Status.UNDECIDED if count["unknown"] else Status.YES, lines, data)


def _at_least(search: Exploration, count: int) -> str:
    return f"{'' if search.exhaustive else 'at least '}{count:,}"


def _searched(search: Exploration, lines: list[str]) -> Report:
    extent = "exhaustive" if search.exhaustive else "not exhaustive"
    if search.stopped != "finished":
        extent += f" (stopped at the {search.stopped})"
    best = search.found[0] if search.found else None
    if any(map(_shrinks_places_of_factors, search.found)):
        lines = [*lines, _UNIFORM_ONLY]
    lines = [*lines, f"{extent}, {counted(search.graphs, 'graph')}: {search.moves}."]
    data = {key: getattr(search, key) for key in ("exhaustive", "stopped", "graphs", "moves")}
    data["found"] = list(map(_summary, search.found))
    status = Status.YES if search.exhaustive else Status.UNDECIDED
    report = Report(status, lines, data, best.result, best.proof) if best else Report(status, lines, data)
    return _vouched(report, search.found)


def _summary(derivation: Derivation) -> dict[str, Any]:
    graph = derivation.result
    return {
        "steps": len(derivation.steps),
        "script": script_lines(derivation.steps),
        "regions": len(graph),
        "counting_sum": graph.counting_sum,
        # JSON readers do not take numbers of thousands of digits.
        "table_size": size if (size := table_size(graph)) < 10**300 else None,
        "user_rules": _user_rules(derivation),
        "uniform_only": derivation.uniform or _shrinks_places_of_factors(derivation),
        "graph": graph_to_json(graph),
    }


def _shrinks_places_of_factors(derivation: Derivation) -> bool:
    if derivation.uniform or derivation.graph.factors:
        return False
    return any(step["rule"] == "shrink" for step in derivation.steps)


def _user_rules(derivation: Derivation) -> list[str]:
    return sorted({step["rule"] for step in derivation.steps if "effect" in step})


def _vouched(report: Report, derivations: Iterable[Derivation]) -> Report:
    """A user's rule may be unsound, so the checker has the last word on its steps."""
    theirs: set[str] = set()
    for derivation in filter(_user_rules, derivations):
        from rewrite.checker.replay import replay

        theirs.update(_user_rules(derivation))
        if not (checked := replay(derivation.proof)).valid:
            verdict = "cannot decide a step" if checked.undecided else "refuses a step"
            return report._replace(
                status=Status.UNDECIDED if checked.undecided else Status.NO,
                lines=[*report.lines, f"Do not rely on the result. The checker {verdict}: {checked.reason}"],
                data=report.data | {"unverified": checked.reason},
            )
    said = [f"The checker has verified each step of your rules: {listed(theirs)}."] if theirs else []
    return report._replace(lines=report.lines + said, data=report.data | {"unverified": None})


def _indented(lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - 5 * _SHOWN:,} more, which --json lists"] if len(lines) > 5 * _SHOWN else []
    return [f"  {line}" for line in lines[: 5 * _SHOWN] + more]


def _size(graph: RegionGraph) -> str:
    size = table_size(graph)
    return f"{size:,}" if size < 10**15 else f"about 2^{size.bit_length() - 1}"
