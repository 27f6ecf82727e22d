"""Grouping the steps of a long proof, so that a page can go by big steps that unfold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

# A list of up to this many things is read as it is.
MOST_IN_A_LIST = 30
_STAGES = 12
_MOST_PHASES = 8


class Group(NamedTuple):
    """Some consecutive `steps`, by position. A single step has no `parts`."""

    steps: range
    parts: tuple[Group, ...] = ()


def grouped(steps: Sequence[Mapping[str, Any]]) -> list[Group]:
    """At most `MOST_IN_A_LIST` groups: first the steps that take one region apart, and then runs of those.

    >>> steps = [{"rule": "shrink", "match": {"R": f"r{at // 4}"}} for at in range(40)]
    >>> [len(group.steps) for group in grouped(steps)]
    [4, 4, 4, 4, 4, 4, 4, 4, 4, 4]
    """
    if len(steps) <= MOST_IN_A_LIST:
        return [Group(range(at, at + 1)) for at in range(len(steps))]
    groups = list(map(_joined, _episodes(steps)))
    while len(groups) > MOST_IN_A_LIST:
        size = min(MOST_IN_A_LIST, math.ceil(len(groups) / _STAGES))
        phases = [list(run) for _, run in groupby(groups, lambda group: steps[group.steps[0]]["rule"])]
        runs = phases if len(phases) <= _MOST_PHASES else [groups]
        groups = [_joined(run[at : at + size]) for run in runs for at in range(0, len(run), size)]
    return groups


def _joined(parts: Sequence[Group]) -> Group:
    steps = range(parts[0].steps.start, parts[-1].steps.stop)
    return parts[0] if len(parts) == 1 else Group(steps, tuple(parts))


def _episodes(steps: Sequence[Mapping[str, Any]]) -> Iterator[list[Group]]:
    """Runs of steps that act on the region that the first acts on, or on what they have made."""
    episode: list[Group] = []
    lineage: set[str] = set()
    for at, step in enumerate(steps):
        match = step.get("match", {})
        subject = [str(match[role]) for role in ("P", "R") if role in match]
        if episode and (len(episode) == MOST_IN_A_LIST or lineage.isdisjoint(subject)):
            yield episode
            episode, lineage = [], set()
        episode.append(Group(range(at, at + 1)))
        lineage.update(subject, map(str, step.get("new", {}).values()))
    yield episode
