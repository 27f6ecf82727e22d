"""A structured region (section 3 of the paper)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from rewrite.algorithms.sets import maximal
from rewrite.core.names import braces, listed, ordered_sets

Clique = frozenset[str]
Name = str | int


class Factor(NamedTuple):
    """A factor as a region graph knows it: a name and a scope, without a table."""

    name: str
    scope: frozenset[str]


@dataclass(frozen=True, slots=True, init=False, repr=False)
class Region:
    """A region with its cliques and factors. Only maximal cliques are kept: they fix the family.

    >>> top = Region("top", ["ab", "bc"], {"f": "ac"})
    >>> top.subsumes(Region("edge", ["ab"])), top.subsumes(Region("chord", ["ac"]))
    (True, False)
    """

    id: str
    cliques: frozenset[Clique]
    factors: frozenset[Factor]
    variables: frozenset[str] = field(compare=False)

    def __init__(
        self,
        id: Name,
        cliques: Iterable[Iterable[Name]],
        factors: Mapping[str, Iterable[Name]] | Iterable[Factor] = (),
    ) -> None:
        pairs = factors.items() if isinstance(factors, Mapping) else factors
        held = frozenset(Factor(str(name), frozenset(map(str, scope))) for name, scope in pairs)
        kept = frozenset(maximal(frozenset(map(str, clique)) for clique in cliques))
        _fill(self, str(id), kept, held, frozenset().union(*kept, *(factor.scope for factor in held)))

    @property
    def is_complete(self) -> bool:
        """Whether one clique holds all the variables."""
        return self.variables in self.cliques

    def covers(self, variables: frozenset[str]) -> bool:
        """Whether one clique holds all of `variables`."""
        return variables in self.cliques or any(map(variables.issubset, self.cliques))

    def subsumes(self, other: Region) -> bool:
        """Whether every clique of `other` lies inside one of ours (section 3)."""
        return self.cliques is other.cliques or all(map(self.covers, other.cliques - self.cliques))

    def __str__(self) -> str:
        factors = f" with factors {listed(factor.name for factor in self.factors)}" if self.factors else ""
        return f"{listed([self.id])}: {' '.join(map(braces, ordered_sets(self.cliques)))}{factors}"

    def __repr__(self) -> str:
        return f"<Region {self}>"


# A frozen class is filled through its slots, in half the time that object.__setattr__ takes.
_SET_ID, _SET_CLIQUES, _SET_FACTORS, _SET_VARIABLES = (
    vars(Region)[name].__set__ for name in ("id", "cliques", "factors", "variables")
)


def _fill(
    region: Region, id: str, cliques: frozenset[Clique], factors: frozenset[Factor], variables: Clique
) -> Region:
    _SET_ID(region, id)
    _SET_CLIQUES(region, cliques)
    _SET_FACTORS(region, factors)
    _SET_VARIABLES(region, variables)
    return region


def trusted_region(
    id: str, cliques: frozenset[Clique], factors: frozenset[Factor], variables: Clique
) -> Region:
    """A region from parts that are already in normal form, without copying them."""
    return _fill(object.__new__(Region), id, cliques, factors, variables)


def sharing(id: str, like: Region, factors: frozenset[Factor]) -> Region:
    """A region with the very cliques of `like`, which must have no factors. It costs only its own."""
    beyond = [factor.scope for factor in factors if not factor.scope <= like.variables]
    return trusted_region(
        id, like.cliques, factors, like.variables.union(*beyond) if beyond else like.variables
    )


def extended(base: Region, own: Region) -> Region:
    """The region `own`, with the very cliques of `base` as well. Neither may have factors."""
    added = [clique for clique in own.cliques if not base.covers(clique)]
    inside = [small for clique in added for small in filter(clique.issuperset, base.cliques)]
    cliques = base.cliques.difference(inside).union(added) if added else base.cliques
    variables = base.variables if own.variables <= base.variables else base.variables | own.variables
    return trusted_region(own.id, cliques, frozenset(), variables)


def without_factors(region: Region) -> Region:
    """The region under uniform factors. A variable that only a factor held becomes a clique."""
    if not region.factors:
        return region
    return trusted_region(
        region.id, _widened(region.cliques, region.variables), frozenset(), region.variables
    )


@lru_cache(maxsize=2)
def _widened(cliques: frozenset[Clique], variables: Clique) -> frozenset[Clique]:
    """The outer regions of an EP-graph come one after the other, and go on sharing their cliques."""
    loose = variables.difference(*cliques)
    return cliques | {frozenset([variable]) for variable in loose} if loose else cliques
