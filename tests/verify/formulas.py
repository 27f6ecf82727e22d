"""Reading the prover's formula for a rule at one known graph."""

from collections import Counter
from itertools import count, product

from pysat.solvers import Cadical195

from rewrite.dsl import types
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.draft import VARIABLES
from rewrite.verify.proving.circuit import FALSE, TRUE, Circuit
from rewrite.verify.proving.soundness import Soundness
from rewrite.verify.proving.step import Step
from rewrite.verify.proving.unknown_graph import any_valid_graph, members
from rewrite.verify.proving.values import Atom

TWINS = 2


def spelt(mask):
    return frozenset(VARIABLES[x] for x in members(mask))


def _places(width, regions):
    """Each factor that the prover has room for, as its number there and its scope. Ours count from 0."""
    scopes = [spelt(mask) for mask in range(1 << width)] * TWINS
    for r, held in enumerate(regions):
        left = Counter(held)
        for f, scope in enumerate(scopes):
            left[scope] -= 1
            if left[scope] >= 0:
                yield r, r * len(scopes) + f, scope


def _factors(unknown, graph):
    held = ([scope for _, scope in graph[f"r{r}"].factors] for r in unknown.regions)
    return {f: str(name) for name, (_, f, _) in enumerate(_places(unknown.width, held))}


def setting(unknown, graph):
    """The literals that make an unknown graph equal to one in `normal_form`."""
    pairs, factors = product(unknown.regions, repeat=2), _factors(unknown, graph)
    truths = [(unknown.links[a][b], (f"r{a}", f"r{b}") in graph.links) for a, b in pairs]
    truths += [(max(home), f in factors) for f, home in enumerate(unknown.homes)]
    for r, mask in product(unknown.regions, unknown.sets):
        truths.append((unknown.covers[r][mask], graph[f"r{r}"].covers(spelt(mask))))
    return [wire if is_true else -wire for wire, is_true in truths]


def normal_form(graph, width, order=None, variables=None):
    """The graph with the prover's names, and without the factors of one scope that it has no room for."""
    numbers = {id: r for r, id in enumerate(order or graph.top_down)}
    letter = dict(zip(variables or graph.variables, VARIABLES, strict=False)).__getitem__
    held = ([frozenset(map(letter, scope)) for _, scope in graph[id].factors] for id in numbers)
    factors = list(enumerate(_places(width, held)))
    regions = [
        Region(
            f"r{r}",
            [map(letter, clique) for clique in graph[id].cliques],
            {str(name): scope for name, (home, _, scope) in factors if home == r},
        )
        for id, r in numbers.items()
    ]
    return RegionGraph(regions, [(f"r{numbers[a]}", f"r{numbers[b]}") for a, b in graph.links])


def _wires(value):
    if isinstance(value, Atom):
        return [wire for _, wire in value.options]
    return [each for member, wire in value for each in (wire, *_wires(member))]


def _read(value, true, kind, factors):
    if isinstance(value, Atom):
        (number,) = (number for number, wire in value.options if wire in true)
        if kind.endswith(types.FACTOR):
            return factors[number]
        return f"r{number}" if kind.endswith(types.REGION) else VARIABLES[number]
    return frozenset(_read(member, true, kind, factors) for member, wire in value if wire in true)


class Formula:
    """A rule on any graph of so many regions. With `judged`, it also says whether a step has a fault."""

    def __init__(self, rule, regions, width, judged):
        circuit = Circuit()
        self.rule, self.graph = rule, any_valid_graph(circuit, regions, width, TWINS)
        step = self.step = Step(rule.program.node, self.graph)
        self.applies = circuit.all([step.fits, *map(circuit.either, step.conditions, step.in_doubt)])
        self.in_doubt = circuit.any([*step.in_doubt, step.is_ambiguous])
        self.choices = {wire for value in step.match.values() for wire in _wires(value)} - {TRUE, FALSE}
        soundness = Soundness(self.graph, step.after)
        self.faulty = circuit.any(f for mask in self.graph.sets if judged for f in soundness.faults(mask))
        after = [wire for row in (step.after.alive, *step.after.homes) for wire in row]
        outputs = [self.applies, self.in_doubt, self.faulty, *self.choices, *after, *step.after.shape]
        self.solver = Cadical195(bootstrap_with=circuit.clauses([*outputs, *self.graph.shape]))
        self.switches = count(len(circuit))

    def steps(self, graph):
        """For each match: its values, the graph after it or None if that is in doubt, and if it is faulty."""
        solver, known, switch = self.solver, setting(self.graph, graph), next(self.switches)
        assert solver.solve(known), "the formula takes a valid graph for an invalid one"
        while solver.solve([switch, self.applies, *known]):
            true = set(solver.get_model())
            chosen = [wire if wire in true else -wire for wire in self.choices]
            names, factors = self.rule.parameters.items(), _factors(self.graph, graph)
            match = tuple(_read(self.step.match[name], true, kind, factors) for name, kind in names)
            result = None if self.in_doubt in true else self.step.after.known(true)
            yield match, result, solver.solve([self.faulty, *known, *chosen])
            solver.add_clause([-switch, *(-wire for wire in chosen)])
        solver.add_clause([-switch])
