"""Hypothesis strategies for region graphs and their models.

Every graph is valid by construction, with nothing filtered out, and shrinks toward fewer regions and
variables. Variables are named "x0", "x1", ... and factors "0", "1", ..., as a model names them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, TypeVar

from hypothesis import strategies as st

from rewrite.core.errors import InputError
from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.clusters import from_clusters
from rewrite.graph.families.loops import edges_of, loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph, uniform
from rewrite.verify import motifs
from rewrite.verify.draft import Draft, Sketch, realised, replaced

if TYPE_CHECKING:
    from rewrite.graph.model import Model

__all__ = ["acyclic_graphs", "cluster_graphs", "ep_graphs", "loop_graphs", "models", "region_graphs"]

T = TypeVar("T")
Graphs = st.SearchStrategy[RegionGraph]

# A choice among things that earlier choices made. It wraps around, so it survives their removal.
_PICK = st.integers(0, 59)


def _at_least(smallest: int, **options: int) -> None:
    for name, value in options.items():
        if value < smallest:
            raise InputError(f"{name} must be at least {smallest}, not {value}.")


def _names(count: int) -> list[str]:
    return [f"x{index}" for index in range(count)]


def _picked(items: Sequence[T], picks: Sequence[int]) -> frozenset[T]:
    return frozenset(items[pick % len(items)] for pick in picks)


def _nearest(places: Sequence[int], pick: int) -> int:
    """The index of the region at the place nearest to `pick`.

    Regions are chosen by a place that each has drawn, and not by position, so that removing one of them
    while shrinking leaves the links between the others as they are.
    """
    return min(range(len(places)), key=lambda index: (abs(places[index] - pick), -index))


def _picks(most: int) -> st.SearchStrategy[list[int]]:
    return st.lists(_PICK, min_size=1, max_size=most)


def _cliques(names: list[str], smallest: int = 1, largest: int = 4) -> st.SearchStrategy[Clique]:
    return st.frozensets(st.sampled_from(names), min_size=min(smallest, len(names)), max_size=largest)


@st.composite
def _with_factors(draw: st.DrawFn, graph: RegionGraph) -> RegionGraph:
    regions = dict(graph.regions)
    places = draw(st.lists(st.tuples(_PICK, _picks(3)), min_size=not graph.factors, max_size=8))
    for name, (home, picks) in enumerate(places, len(graph.factors)):
        region = regions[graph.outer[home % len(graph.outer)]]
        scopes = dict(region.factors) | {str(name): _picked(ordered(region.variables), picks)}
        regions[region.id] = Region(region.id, region.cliques, scopes)
    return RegionGraph(regions.values(), graph.links, graph.states)


def acyclic_graphs(*, max_regions: int = 8, max_variables: int = 6, factors: bool = False) -> Graphs:
    """Connected graphs with no undirected cycle of regions.

    >>> from hypothesis import given
    >>> @given(acyclic_graphs())
    ... def is_a_tree(graph):
    ...     assert len(graph.links) == len(graph) - 1
    >>> is_a_tree()
    """
    _at_least(1, max_regions=max_regions, max_variables=max_variables)
    names = _names(max_variables)

    def tree(first: list[Clique], moves: list[tuple[bool, int, int, list[list[int]]]]) -> RegionGraph:
        regions, links = [Region("r0", first)], []
        places = [0]
        for above, pick, place, choices in moves:
            old, id = regions[_nearest(places, pick)], f"r{len(regions)}"
            places.append(place)
            if above:
                # Any other variable in use would make its regions disconnected.
                used = frozenset().union(*(region.variables for region in regions))
                pool = ordered(old.variables) + [name for name in names if name not in used][:2]
                regions.append(Region(id, [*old.cliques, *(_picked(pool, picks) for picks in choices)]))
            else:
                held = ordered_sets(old.cliques)
                parts = [_picked(held[picks[0] % len(held)], picks) for picks in choices]
                regions.append(Region(id, parts or held))
            links.append((id, old.id) if above else (old.id, id))
        return RegionGraph(regions, links)

    move = st.tuples(st.booleans(), _PICK, _PICK, st.lists(_picks(3), max_size=3))
    roots = st.lists(_cliques(names, largest=3), min_size=1, max_size=3)
    graphs = st.builds(tree, roots, st.lists(move, max_size=max_regions - 1))
    return graphs.flatmap(_with_factors) if factors else graphs


def ep_graphs(*, max_outer: int = 4, max_variables: int = 6, decomposable: bool = False) -> Graphs:
    """EP-graphs, with factors in each outer region. Their base may be asked to be `decomposable`.

    >>> from hypothesis import given
    >>> @given(ep_graphs())
    ... def has_one_base(graph):
    ...     assert graph.inner == ("base",)
    >>> has_one_base()
    """
    _at_least(1, max_outer=max_outer, max_variables=max_variables)
    names = _names(max_variables)

    def junction_tree(joins: list[tuple[int, list[int]]]) -> list[Clique]:
        cliques = [frozenset(names[:1])]
        for name, (pick, picks) in zip(names[1:], joins, strict=False):
            cliques.append(_picked(ordered(cliques[pick % len(cliques)]), picks) | {name})
        return cliques

    def graph(base: list[Clique], held: list[list[Clique]]) -> RegionGraph:
        scopes = [(outer, scope) for outer, own in enumerate(held) for scope in own]
        groups = [[name for name, (home, _) in enumerate(scopes) if home == i] for i in range(len(held))]
        return ep_graph(base, {str(name): scope for name, (_, scope) in enumerate(scopes)}, groups=groups)

    joins = st.lists(st.tuples(_PICK, st.lists(_PICK, max_size=2)), max_size=max_variables - 1)
    bases = joins.map(junction_tree) if decomposable else st.lists(_cliques(names, 2, 3), max_size=8)
    own = st.lists(_cliques(names, largest=3), min_size=1, max_size=4)
    return st.builds(graph, bases, st.lists(own, min_size=1, max_size=max_outer))


def loop_graphs(*, max_loops: int = 8, max_variables: int = 6, factors: bool = False) -> Graphs:
    """Loop-graphs, which may have edges on no loop and may be disconnected. `factors` puts one on each edge.

    >>> from hypothesis import given
    >>> @given(loop_graphs())
    ... def is_ordinary(graph):
    ...     assert graph.is_ordinary
    >>> is_ordinary()
    """
    _at_least(1, max_loops=max_loops)
    _at_least(3, max_variables=max_variables)

    @st.composite
    def graphs(draw: st.DrawFn) -> RegionGraph:
        names = _names(draw(st.integers(min(4, max_variables), max_variables)))
        longest = draw(st.integers(3, len(names)))
        loop = st.lists(st.sampled_from(names), min_size=3, max_size=longest, unique=True)
        loops = draw(st.lists(loop, max_size=max_loops, unique_by=lambda each: frozenset(edges_of(each))))
        extra = draw(st.lists(st.sampled_from(list(combinations(names, 2))), min_size=not loops, max_size=4))
        edges = dict.fromkeys([*(edge for each in loops for edge in edges_of(each)), *map(frozenset, extra)])
        graph = loop_graph(loops, factors={str(name): edge for name, edge in enumerate(edges)})
        return graph if factors else uniform(graph)

    return graphs()


def cluster_graphs(*, max_clusters: int = 10, max_variables: int = 6, factors: bool = False) -> Graphs:
    """Clusters closed under intersection.

    >>> from hypothesis import given
    >>> @given(cluster_graphs())
    ... def is_complete(graph):
    ...     assert all(region.is_complete for region in graph)
    >>> is_complete()
    """
    _at_least(1, max_clusters=max_clusters, max_variables=max_variables)

    @st.composite
    def graphs(draw: st.DrawFn) -> RegionGraph:
        names = _names(draw(st.integers(min(4, max_variables), max_variables)))
        # Clusters of one size cannot swallow each other, and so form the interesting graphs.
        largest = min(draw(st.sampled_from([3, 2, 3, 4, 3, 5, len(names)])), len(names))
        sizes = st.sampled_from([*range(1, largest), *[largest] * 4 * largest])
        cluster = sizes.flatmap(lambda size: _cliques(names, size, size))
        return from_clusters(draw(st.lists(cluster, min_size=1, max_size=max_clusters, unique=True)))

    return graphs().flatmap(_with_factors) if factors else graphs()


def _with_motif(draft: Draft, kind: str, pick: int, size: int, names: list[str]) -> Draft:
    """The draft with one of the shapes on which rules go wrong. `size` is from 0 to 3."""
    old = draft[index := pick % len(draft)]
    if kind == "run":
        return motifs.with_run(draft, index, 1 + size, above=False)
    if kind == "hollow":
        return replaced(draft, index, old._replace(cliques=motifs.hollow(frozenset(names[: 3 + size]))))
    if kind == "wide factors":
        spine = frozenset(names[: max(1, len(names) - 2 - size // 2)])
        pages = motifs.pages(spine, names[len(spine) :])
        return replaced(draft, index, old._replace(cliques=motifs.hollow(spine), scopes=pages))
    below = {old.id}
    if kind == "loose ladder":
        sides = tuple(side for clique in motifs.cliques_below(draft, index) for side in motifs.hollow(clique))
        draft = motifs.with_shadow(draft, index, sides, below=False)
        below.add(draft[-1].id)
    return motifs.with_ladder(
        draft, [(2, 2), (2,), (3, 2), (2, 2, 2)][size], Sketch("", (), frozenset(below))
    )


def region_graphs(*, max_regions: int = 12, max_variables: int = 5, factors: bool = False) -> Graphs:
    """General graphs of several layers, with duplicate regions and inner regions that are not complete.

    Many have a long run of single-parent regions, a ladder, a hollow simplex or wide factors.

    >>> from hypothesis import given
    >>> @given(region_graphs())
    ... def outer_regions_count_once(graph):
    ...     assert all(graph.counting_number(id) == 1 for id in graph.outer)
    >>> outer_regions_count_once()
    """
    _at_least(1, max_regions=max_regions, max_variables=max_variables)
    names = _names(max_variables)

    def graph(
        drawn: list[tuple[list[Clique], list[int], int]], shapes: list[tuple[str, int, int]]
    ) -> RegionGraph:
        draft: list[Sketch] = []
        places: list[int] = []
        for cliques, picks, place in drawn:
            children = frozenset(f"r{_nearest(places, pick)}" for pick in picks if places)
            own = tuple(cliques) if cliques or children else (frozenset(names[:1]),)
            draft.insert(0, Sketch(f"r{len(draft)}", own, children))
            places.append(place)
        for shape in shapes:
            draft = _with_motif(draft, *shape, names)
        # Restoring balance may add regions.
        while len(result := realised(draft)) > max_regions:
            del draft[0]
        return result

    region = st.tuples(st.lists(_cliques(names, largest=3), max_size=2), st.lists(_PICK, max_size=3), _PICK)
    kinds = ["run", "ladder", "loose ladder", "hollow", *["wide factors"] * factors]
    shape = st.tuples(st.sampled_from(kinds), _PICK, st.integers(0, 3))
    graphs = st.builds(graph, st.lists(region, min_size=1, max_size=max_regions), st.lists(shape, max_size=2))
    return graphs.flatmap(_with_factors) if factors else graphs


def models(graph: RegionGraph, *, strength: float = 1.0, max_states: int = 2) -> st.SearchStrategy[Model]:
    """Models for the factors of `graph`, or if it has none, with factors that fit in its outer regions.

    The logarithm of each entry is at most `strength` in size, and shrinks to zero. A variable has the
    states that the graph declares, and else from two up to `max_states`.

    >>> import rewrite
    >>> from hypothesis import given
    >>> @given(models(rewrite.from_clusters(["ab", "bc"])))
    ... def is_positive(model):
    ...     assert all(table.min() > 0 for _, table in model.potentials)
    >>> is_positive()
    """
    import numpy as np

    from rewrite.graph.model import Model

    _at_least(2, max_states=max_states)
    if not 0 <= strength <= 700:
        raise InputError(f"strength must be from 0 to 700, not {strength}.")
    if list(graph.factors) != [str(number) for number in range(len(graph.factors))]:
        raise InputError('a model names its factors "0", "1", ... Give those of the graph these names.')

    @st.composite
    def tables(draw: st.DrawFn) -> Model:
        scopes = (graph if graph.factors else draw(_with_factors(graph))).factors.values()
        states = {v: graph.states.get(v) or draw(st.integers(2, max_states)) for v in graph.variables}
        potentials = []
        for scope in map(ordered, scopes):
            shape = [states[variable] for variable in scope]
            logs = draw(
                st.lists(st.integers(-100, 100), min_size=math.prod(shape), max_size=math.prod(shape))
            )
            potentials.append((scope, np.exp(np.reshape(logs, shape) * (strength / 100))))
        return Model(potentials, states=states)

    return tables()
