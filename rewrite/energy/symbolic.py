"""The free energy (equation 6) in symbols, and why a step leaves it unchanged.

At a fixed point a region's belief factorises over its cliques and factors, so its entropy expands
across complete separators. U(f) stands for the energy of a factor, the mean of -ln f.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import listed, natural, ordered, ordered_sets
from rewrite.energy.cells import Cell, Cells
from rewrite.energy.compare import same_form
from rewrite.energy.entropy import expand
from rewrite.energy.form import Form
from rewrite.energy.notation import Quantity, written
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.graph.validity import validate

Terms = dict[Quantity, int]
Cliques = Callable[[RegionGraph, str], Iterable[Clique]]


@dataclass(frozen=True, repr=False)
class FreeEnergy:
    """A sum of energies and entropies. `str` gives it as text."""

    _terms: frozenset[tuple[Quantity, int]]

    def latex(self) -> str:
        """The sum as LaTeX, for math mode."""
        return _whole(written(self._terms, Quantity.latex))

    def sympy(self) -> Any:
        """The sum as a SymPy expression, whose symbols are named as in the text."""
        import sympy

        return sympy.Add(*(times * _symbol_type()(quantity) for quantity, times in self._terms))

    def __str__(self) -> str:
        return _whole(written(self._terms, Quantity.text))

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def free_energy(graph: RegionGraph) -> FreeEnergy:
    """The free energy of a graph, with decomposable regions expanded and like terms collected.

    >>> import rewrite
    >>> free_energy(rewrite.from_clusters(["ab", "bc"], factors={"f": "ab"}))
    U(f) - H(a, b) - H(b, c) + H(b)
    """
    # Variables of one state are printed like any other.
    form = Form(unchecked(graph, graph.links, {}) if 1 in graph.states.values() else graph, drawn=True)
    names = cache(lambda cell: tuple(ordered(form.cells.variables[cell])))
    rank = cache(lambda cell: list(map(natural, names(cell))))
    coefficients = defaultdict(list)
    singles = dict.fromkeys(graph.variables, -1)
    for term, times in form.terms.items():
        coefficients[tuple(map(names, sorted(term, key=rank)))].append(-times)
        for variable in set().union(*map(names, term)):
            singles[variable] += times  # By balancedness, the terms that hold a variable sum to one.
    coefficients.update({((variable,),): [times] for variable, times in singles.items()})
    terms = {Quantity("U", ((name,),)): 1 for name in graph.factors}
    for cliques, beliefs in coefficients.items():
        terms.update({Quantity("H", cliques, n): k for n, k in enumerate(sorted(filter(None, beliefs)))})
    return FreeEnergy(frozenset(terms.items()))


def explain_step(before: RegionGraph, after: RegionGraph) -> str:
    """The terms of the free energy that differ between two graphs, region by region, and what is left.

    >>> import rewrite
    >>> chain = rewrite.RegionGraph([rewrite.Region("R", ["ab", "bc"])])
    >>> print(explain_step(chain, rewrite.from_clusters(["ab", "bc"])))
    before, R (c = 1): - H(a, b) - H(b, c) + H(b)
    after, a_b (c = 1): - H(a, b)
    after, b_c (c = 1): - H(b, c)
    after, b (c = -1): + H(b)
    after - before = 0
    """
    lines, change = _difference(before, after, _own)
    if change:
        shorter, left = _difference(before, after, _needed)
        if not left:
            reason = "An outer belief factorises over its factors and its children's cliques alone."
            lines, change = [reason, *shorter], left
        elif _is_erased(before, after):
            lines.append(f"as written, after - before = {_whole(written(change.items(), Quantity.text))}")
            lines.append("At a fixed point, a marginal that no factor reads has the greatest entropy it can.")
            change = {}
    return "\n".join([*lines, f"after - before = {_whole(written(change.items(), Quantity.text))}"])


def _is_erased(before: RegionGraph, after: RegionGraph) -> bool:
    """Whether the two have one form. A rule under test may have left a graph that has none."""
    try:
        validate(after)
    except InvalidGraphError:
        return False
    return same_form(before, after) is not None


def free_energy_text(graph: RegionGraph) -> str:
    """The free energy as plain text."""
    return str(free_energy(graph))


def free_energy_latex(graph: RegionGraph) -> str:
    """The free energy as LaTeX."""
    return free_energy(graph).latex()


def term_text(region: Region, counting_number: int) -> str:
    """One region's share of the free energy, with its sign; nothing if its counting number is zero.

    >>> term_text(Region("loop", ["ab", "bc", "ca", "cd"]), -2)
    '+ 2 Hmax(a, b; a, c; b, c) + 2 H(c, d) - 2 H(c)'
    """
    return written(_terms(region, region.cliques, counting_number).items(), Quantity.text)


def _own(graph: RegionGraph, id: str) -> Iterable[Clique]:
    return graph[id].cliques


def _needed(graph: RegionGraph, id: str) -> Iterable[Clique]:
    """The cliques that matter: Grow and Shrink change the others at will."""
    if graph.parents(id):
        return graph[id].cliques
    singles = [frozenset([variable]) for variable in graph[id].variables]
    return singles + [clique for child in graph.children(id) for clique in graph[child].cliques]


def _terms(region: Region, cliques: Iterable[Clique], count: int) -> Terms:
    if not count:
        return {}
    structure = frozenset([*cliques, *(factor.scope for factor in region.factors)])
    energies = {Quantity("U", ((factor.name,),)): count for factor in region.factors}
    return energies | {quantity: -count * times for quantity, times in _entropy(structure)}


@lru_cache(maxsize=256)
def _entropy(structure: frozenset[Clique]) -> list[tuple[Quantity, int]]:
    parts = expand(structure).items()
    return [(Quantity("H", tuple(map(tuple, ordered_sets(part)))), times) for part, times in parts]


def _by_region(graph: RegionGraph, cliques: Cliques) -> dict[str, Terms]:
    """Each region's terms. Two entropies share a symbol only if they are of the same cells."""
    cells = Cells(graph)

    def belief(quantity: Quantity, id: str) -> tuple[Cell, ...]:
        return () if quantity.letter == "U" else tuple(cells.cell(id, frozenset(c)) for c in quantity.names)

    shares = {id: _terms(graph[id], cliques(graph, id), graph.counting_number(id)) for id in graph.regions}
    totals: defaultdict[Quantity, Counter[tuple[Cell, ...]]] = defaultdict(Counter)
    for id, terms in shares.items():
        for quantity, times in terms.items():
            totals[quantity][belief(quantity, id)] += times
    # Primes go by coefficient first, so that the sum does not depend on the order of the regions.
    primes = {
        (quantity, which): number
        for quantity, beliefs in totals.items()
        for number, (which, _) in enumerate(sorted(beliefs.items(), key=lambda pair: (not pair[1], pair[1])))
    }
    return {
        id: {q._replace(primes=primes[q, belief(q, id)]): times for q, times in terms.items()}
        for id, terms in shares.items()
    }


def _total(shares: Iterable[Terms]) -> Terms:
    total: Counter[Quantity] = Counter()
    for terms in shares:
        total.update(terms)
    return {quantity: times for quantity, times in total.items() if times}


def _difference(before: RegionGraph, after: RegionGraph, cliques: Cliques) -> tuple[list[str], Terms]:
    old, new = _by_region(before, cliques), _by_region(after, cliques)
    lines = [
        f"{when}, {listed([id])} (c = {graph.counting_number(id)}): {written(terms.items(), Quantity.text)}"
        for when, graph, ours, theirs in (("before", before, old, new), ("after", after, new, old))
        for id, terms in ours.items()
        if terms and terms != theirs.get(id)
    ]
    removed = {quantity: -times for quantity, times in _total(old.values()).items()}
    return lines, _total([*new.values(), removed])


def _whole(signed: str) -> str:
    return "-" + signed[2:] if signed.startswith("-") else signed[2:] or "0"


@cache
def _symbol_type() -> Any:
    """A SymPy symbol that prints its own LaTeX. SymPy's printer would read a user's name as markup."""
    import sympy

    def symbol(quantity: Quantity) -> Any:
        made = Named(quantity.text())
        made.quantity = quantity
        return made

    class Named(sympy.Symbol):  # type: ignore[misc]
        def _latex(self, printer: object) -> str:
            return str(self.quantity.latex())

    return symbol
