"""The checker's own structured region graph: dictionaries of sets, changed in place."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

from rewrite.algorithms import sets
from rewrite.checker.fields import Names, Refused, Work, shown
from rewrite.checker.form.atoms import AtomForest, by_variable, covering

# A region with this many cliques gets an index of them.
_MANY = 256


def maximal(family: Iterable[Names], work: Work) -> frozenset[Names]:
    """The non-empty sets that lie inside no other."""
    distinct = frozenset(filter(None, family))
    if len(distinct) < 2 or len(set(map(len, distinct))) == 1:
        return distinct
    work.spend(sum(map(len, distinct)))
    return frozenset(sets.maximal(distinct))


class PlainGraph:
    """Each of `cliques`, `factors`, `variables`, `parents`, `children` and `counts` is keyed by region id.

    Whoever changes the graph keeps `counts` equal to equation 3.
    """

    def __init__(self, scopes: dict[str, Names], states: dict[str, int], work: Work) -> None:
        self.scopes = scopes
        self.states = states  # only of the variables that do not have two
        self.constant = frozenset(name for name, count in states.items() if count == 1)
        self.work = work
        self.cliques: dict[str, frozenset[Names]] = {}
        self.factors: dict[str, set[str]] = {}
        self.variables: dict[str, Names] = {}
        self.parents: dict[str, set[str]] = {}
        self.children: dict[str, set[str]] = {}
        self.counts: dict[str, int] = {}
        self.user_rules: set[str] = set()  # the users' rules whose steps were taken
        self._indexes: dict[str, dict[str, list[Names]]] = {}
        self._forests: dict[str, AtomForest] = {}

    def copy(self) -> PlainGraph:
        """The same graph, which later changes to this one leave alone."""
        other = PlainGraph(self.scopes, self.states, self.work)
        for id, cliques in self.cliques.items():
            other.share(id, cliques, self.variables[id], self.factors[id])
        for id, children in self.children.items():
            other.link([id], children)
        other.counts = dict(self.counts)
        return other

    def put(self, id: str, cliques: Iterable[Names], factors: Iterable[str] = ()) -> None:
        """Add a region, or change what it holds. Only maximal cliques are kept."""
        kept = maximal(cliques, self.work)
        variables = min(kept) if len(kept) == 1 else frozenset().union(*kept)
        self.work.spend((len(variables) + len(kept)) // 4)
        self.share(id, kept, variables, factors)

    def share(self, id: str, cliques: frozenset[Names], variables: Names, factors: Iterable[str]) -> None:
        """`put` maximal `cliques` on `variables`. Both are copied only if a factor adds a variable."""
        self.cliques[id] = cliques
        self.factors[id] = held = set(factors)
        if held and not all(map(variables.issuperset, scopes := [self.scopes[name] for name in held])):
            variables = variables.union(*scopes)
            self.work.spend(len(variables) // 16)
        self.variables[id] = variables
        self.work.spend(1 + len(held) // 4)
        if id not in self.parents:
            self.parents[id], self.children[id] = set(), set()
        if self._indexes or self._forests:
            self._indexes.pop(id, None)
            self._forests.pop(id, None)

    def delete(self, id: str) -> None:
        """Remove a region with its links."""
        for parent in self.parents.pop(id):
            self.children[parent].remove(id)
        for child in self.children.pop(id):
            self.parents[child].remove(id)
        del self.cliques[id], self.factors[id], self.variables[id]
        self.counts.pop(id, None)

    def link(self, parents: Collection[str], children: Collection[str]) -> None:
        """Link each of `parents` to each of `children`."""
        self.work.spend(len(parents) * len(children))
        for parent in parents:
            self.children[parent].update(children)
        for child in children:
            self.parents[child].update(parents)

    def unlink(self, parent: str, child: str) -> None:
        """Remove a link."""
        self.children[parent].remove(child)
        self.parents[child].remove(parent)

    def require_link(self, parent: str, child: str) -> None:
        """Refuse unless the link is there."""
        if child not in self.children.get(parent, ()):
            raise Refused(f"there is no link {shown(parent)} -> {shown(child)}")

    def holds(self, id: str, variable: str) -> bool:
        """Whether the variable is one of the region's."""
        return variable in self.variables[id]

    def covers(self, id: str, variables: Names) -> bool:
        """Whether one clique of the region holds all of `variables`."""
        cliques = self.cliques[id]
        if variables in cliques:
            return True
        if len(cliques) < _MANY or not variables:
            self.work.spend(1 + len(cliques) // 8)
            return any(map(variables.issubset, cliques))
        if id not in self._indexes:
            self.work.spend(len(cliques) // 4)
            self._indexes[id] = by_variable(cliques)
        return bool(covering(self._indexes[id], variables, self.work))

    def subsumes(self, id: str, other: str) -> bool:
        """Whether every clique of `other` lies inside one of the region's."""
        cliques, variables = self.cliques[id], self.variables[id]
        if cliques is self.cliques[other] or (variables in cliques and self.variables[other] <= variables):
            return True
        self.work.spend(1 + len(self.cliques[other]) // 8)
        return all(self.covers(id, clique) for clique in self.cliques[other] - self.cliques[id])

    def atom_forest(self, id: str) -> AtomForest:
        """The atoms of the region's cliques, worked out once."""
        if id not in self._forests:
            self._forests[id] = AtomForest(self.cliques[id], self.work)
        return self._forests[id]

    def is_complete(self, id: str) -> bool:
        """Whether one clique holds all the region's variables."""
        return self.variables[id] in self.cliques[id]

    def ancestors(self, *ids: str) -> set[str]:
        """The regions above any of `ids`."""
        return self._beyond(ids, self.parents)

    def descendants(self, *ids: str) -> set[str]:
        """The regions below any of `ids`."""
        return self._beyond(ids, self.children)

    def _beyond(self, ids: Collection[str], step: Mapping[str, set[str]]) -> set[str]:
        seen: set[str] = set()
        cost = 1
        while ids:
            following: set[str] = set()
            for id in ids:
                following |= step[id]
                cost += 1 + len(step[id])
            ids = following - seen
            seen |= ids
        self.work.spend(cost)
        return seen

    def group(self, id: str, belongs: Callable[[str], bool]) -> set[str]:
        """`id`, and the regions that are linked to it through regions for which `belongs` holds."""
        found = sets.reachable([id], lambda at: filter(belongs, self.parents[at] | self.children[at]))
        self.work.spend(sum(1 + len(self.parents[at]) + len(self.children[at]) for at in found))
        return found

    def covering(self, id: str, variables: Names) -> set[str]:
        """The `group` of the regions that have `variables` in a clique. They share that marginal."""
        return self.group(id, lambda other: self.covers(other, variables))

    def equation_3(self, id: str) -> int:
        """What the region's counting number must be, given those of its ancestors."""
        return 1 - sum(map(self.counts.__getitem__, self.ancestors(id)))

    def remove_factors(self) -> None:
        """Make all factors uniform. A variable that only a factor held becomes a clique."""
        held = {id: self.variables[id] for id, factors in self.factors.items() if factors}
        covered: dict[frozenset[Names], Names] = {}
        for id, variables in held.items():
            cliques = self.cliques[id]
            if cliques not in covered:
                covered[cliques] = frozenset().union(*cliques)
            if len(covered[cliques]) < len(variables):
                self.put(id, [*cliques, *(frozenset([x]) for x in variables - covered[cliques])])
            self.factors[id] = set()
        self.scopes = {}

    def remove_single_variables(self) -> None:
        """Remove what is fully reduced: the regions of one variable that have no links."""
        for id, variables in list(self.variables.items()):
            if len(variables) == 1 and not self.parents[id] and not self.children[id]:
                self.delete(id)

    def all_variables(self) -> set[str]:
        """The variables of all regions."""
        return set().union(*set(self.variables.values()))

    def same_as(self, other: PlainGraph) -> bool:
        """Whether `other` has the same regions, by id, links and factors, and just the states in use here."""
        if (self.factors, self.children, self.scopes) != (other.factors, other.children, other.scopes):
            return False
        # Sets that regions share are compared once.
        pairs = ((cliques, other.cliques[region]) for region, cliques in self.cliques.items())
        distinct = {(id(ours), id(theirs)): (ours, theirs) for ours, theirs in pairs}
        variables = self.all_variables() if self.states else set()
        states = {name: count for name, count in self.states.items() if name in variables}
        return states == other.states and all(ours == theirs for ours, theirs in distinct.values())
