"""Runs the strategy language: each line becomes a function that says whether it took a step.

A line that names a rule or a tactic keeps an agenda of the regions that have changed since it last
looked. A condition may see further than that, so the outermost `repeat` ends only after a quiet pass
over the whole graph.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from rewrite.core.errors import InputError
from rewrite.core.names import listed, quoted
from rewrite.dsl.loader import shipped, shipped_names
from rewrite.dsl.matcher import Agenda, Changes
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.syntax import Node, Source
from rewrite.reduction.circles import Endless, Measure, Watch, measure, patience
from rewrite.reduction.goals import GOALS, Goal, is_ordinary, is_singletons
from rewrite.reduction.rule_tactics import keeping_outer_cliques, looks_up, matches_near, proposed_matches
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.tactics import PROPOSERS, SWEEPS, TACTICS
from rewrite.reduction.user_rules import USER_MATCHES, anywhere, checked_taker

Move = Callable[[], bool]

# With definitions written out. A few lines that each call the next twice would otherwise fill the memory.
_DEEPEST, _MOST_LINES = 64, 10_000


class Definition(NamedTuple):
    """`strategy NAME`, and the lines below it."""

    name: str
    body: Node
    source: Source
    shipped: bool


@dataclass
class _Trial:
    """One `try`: the number of steps and the measure when it began, and the first steps that it has tried."""

    start: int = -1
    before: Measure = field(default_factory=lambda: ([], 0))
    tried: set[Hashable] = field(default_factory=set)


class _Context(NamedTuple):
    """What surrounds a line. `call` is the last line of the user's that led to it."""

    definitions: tuple[Definition, ...]
    call: tuple[Source, Node]
    depth: int = 0
    in_repeat: bool = False
    trials: tuple[_Trial, ...] = ()

    def error(self, node: Node, cause: str) -> InputError:
        source, place = self.call if self.definitions[-1].shipped else (self.definitions[-1].source, node)
        return source.error(place, cause)


class Interpreter:
    """Turns definitions into moves on one runner."""

    def __init__(
        self,
        run: Runner,
        goal: Goal,
        ours: Mapping[str, Definition],
        rules: Sequence[CompiledRule],
        triangulate: bool,
        max_steps: int | None,
    ) -> None:
        self._run, self._goal, self._triangulate, self._max_steps = run, GOALS[goal], triangulate, max_steps
        self._ours, self._rules = ours, {rule.name: rule for rule in rules}
        self._theirs: Mapping[str, Definition] = {}
        self._yours = anywhere(rules, USER_MATCHES if max_steps is None else max_steps)
        self._lines = self._undone = 0
        # Each `repeat` that has ended, with the number of steps then: until another, it has nothing to do.
        self._quiet: set[tuple[int, int]] = set()

    def program(self, definitions: Mapping[str, Definition]) -> Move:
        """The move of the first definition. Any error in a user's file is raised here, before a step."""
        chosen = list(definitions.values())
        self._theirs = {} if chosen[0].shipped else definitions
        moves = []
        for definition in chosen[:1] if chosen[0].shipped else chosen:
            context = _Context((definition,), (definition.source, definition.body))
            moves.append(self._line(definition.body, context))
        return moves[0]

    def _line(self, node: Node, context: _Context) -> Move:
        self._lines += 1
        if context.depth > _DEEPEST:
            raise context.error(node, f"lines and definitions are nested more than {_DEEPEST} deep here.")
        if self._lines > _MOST_LINES:
            raise context.error(
                node, f"with its definitions written out, this has over {_MOST_LINES:,} lines."
            )
        build: Callable[[Node, _Context], Move] = getattr(self, f"_{node.data}")
        return build(node, context._replace(depth=context.depth + (node.data != "block")))

    def _block(self, node: Node, context: _Context) -> Move:
        moves = [self._line(line, context) for line in node.children]
        return moves[0] if len(moves) == 1 else lambda: any([move() for move in moves])  # noqa: C419

    def _sequence(self, node: Node, context: _Context) -> Move:
        return self._line(node.children[0], context)

    def _first(self, node: Node, context: _Context) -> Move:
        moves = [self._line(line, context) for line in node.children[0].children]

        def first() -> bool:
            for move in moves:  # noqa: SIM110  (this runs for every step, and a generator is slower)
                if move():
                    return True
            return False

        return first

    def _when(self, node: Node, context: _Context) -> Move:
        holds = self._test(node.children[0], context, None)
        move: Move | None = None

        def when() -> bool:
            nonlocal move
            if not holds():
                return False
            move = move or self._line(node.children[1], context)
            return move()

        # Our own lines have no errors to raise, and a small graph reaches few of them.
        if self._theirs:
            move = self._line(node.children[1], context)
        return when

    def _repeat(self, node: Node, context: _Context) -> Move:
        run, steps = self._run, self._run.steps
        move = self._line(node.children[0], context._replace(in_repeat=True))

        def place(cause: str) -> str:
            return str(context.error(node, cause))

        def repeat() -> bool:
            start, taken = len(steps), None
            if (id(node), start) in self._quiet:
                return False
            watch = Watch(run, place, may_wander=self._max_steps is not None)
            while taken != len(steps):
                taken = len(steps)
                if not context.in_repeat:
                    self._look_everywhere()
                while move():
                    if len(steps) > watch.due:
                        watch.look()
                if context.in_repeat:
                    return len(steps) > start
            if all(trial.start < len(steps) for trial in context.trials):
                self._quiet.add((id(node), len(steps)))
            return len(steps) > start

        return repeat

    def _trial(self, node: Node, context: _Context) -> Move:
        run, trial = self._run, _Trial()
        move = self._line(
            node.children[0], context._replace(in_repeat=False, trials=(*context.trials, trial))
        )
        holds = self._test(node.children[1], context, lambda: measure(run.graph) < trial.before)

        def attempt() -> bool:
            trial.start, trial.tried, trial.before = len(run.steps), set(), measure(run.graph)
            while True:
                rewind = run.checkpoint()
                if not move():
                    return False
                if holds():
                    return True
                rewind()
                self._look_everywhere()
                self._quiet = {ended for ended in self._quiet if ended[1] <= trial.start}
                self._undone += 1
                if self._undone > max(patience(run.graph), self._max_steps or 0):
                    cause = f"this try is given up, after {self._undone:,} attempts in all were undone."
                    raise Endless("step limit", str(context.error(node, cause)))

        return attempt

    def _test(self, node: Node, context: _Context, is_smaller: Move | None) -> Move:
        run, name = self._run, node.children[-1]
        tests = {
            "goal": lambda: self._goal(run.graph),
            "ordinary": lambda: is_ordinary(run.graph),
            "singletons": lambda: is_singletons(run.graph),
            "triangulate": lambda: self._triangulate,
            "smaller": is_smaller,
        }
        if name not in tests:
            raise context.error(name, f"there is no test {quoted(name)}. The tests are {', '.join(tests)}.")
        if (holds := tests[name]) is None:
            raise context.error(name, '"smaller" compares with the start of a try. Use it after "keep if".')
        return holds if len(node.children) == 1 else lambda: not holds()

    def _call(self, node: Node, context: _Context) -> Move:
        """A user's definitions and rules hide ours, so that a name that ships later breaks no file."""
        name, is_ours = node.children[0], context.definitions[-1].shipped
        is_new = partial(self._is_new, context.trials, object()) if context.trials else None
        if not is_ours and name in self._theirs:
            return self._expand(self._theirs[name], node, context)
        if is_ours or name.removeprefix("user:") not in self._rules:
            if name in self._ours:
                return self._expand(self._ours[name], node, context)
            if name in SWEEPS:
                return lambda: (not is_new or is_new(None)) and SWEEPS[name](self._run)
            if name == "yours" and not self._rules:
                return lambda: False
            if name == "yours" or name in TACTICS:
                tactic = self._yours if name == "yours" else TACTICS[name]
                return self._leaf(lambda: _once_at_each_region(tactic, is_new), context)

        def build() -> Tactic:
            rule = self._rule(name, context)
            return Tactic(self._taking(rule, matches_near(rule), is_new), looks_up(rule))

        return self._leaf(build, context)

    def _propose(self, node: Node, context: _Context) -> Move:
        name, where = node.children
        is_new = partial(self._is_new, context.trials, object()) if context.trials else None

        def build() -> Tactic:
            rule = self._rule(name, context)
            if where not in PROPOSERS:
                raise context.error(
                    where, f"there is no proposer {quoted(where)}. Choose {listed(PROPOSERS)}."
                )
            proposer = PROPOSERS[where]
            for wanted, kind in proposer.names.items():
                if rule.parameters.get(wanted) != kind:
                    cause = f"{where} proposes {wanted}, a {kind}, but the match of {name} has none."
                    raise context.error(where, cause)
            return Tactic(self._taking(rule, proposed_matches(rule, proposer), is_new), proposer.below)

        return self._leaf(build, context)

    def _expand(self, definition: Definition, node: Node, context: _Context) -> Move:
        names = [outer.name for outer in context.definitions if outer.shipped == definition.shipped]
        if definition.name in names:
            circle = " -> ".join([*names[names.index(definition.name) :], definition.name])
            raise context.error(node, f"a strategy may not call itself ({circle}). Use repeat to loop.")
        caller = context.definitions[-1]
        call = context.call if caller.shipped else (caller.source, node)
        inner = context._replace(definitions=(*context.definitions, definition), call=call)
        return self._line(definition.body, inner)

    def _rule(self, name: Node, context: _Context) -> CompiledRule:
        if not context.definitions[-1].shipped and name.removeprefix("user:") in self._rules:
            return self._rules[name.removeprefix("user:")]
        if name in shipped_names():
            return shipped(str(name))
        known = [*self._theirs, *self._rules, *self._ours, *TACTICS, *SWEEPS, *shipped_names(), "yours"]
        if name in known:
            raise context.error(name, f'only a rule can stand before "at", and {quoted(name)} is none.')
        from difflib import get_close_matches

        hint = "".join(f"Is it {quoted(near)}? " for near in get_close_matches(name[:60], known, 1))
        cause = (
            f"there is no rule, tactic or strategy {quoted(name)}. {hint}Give your own rules with --rules."
        )
        raise context.error(name, cause)

    def _taking(
        self,
        rule: CompiledRule,
        matches: Callable[[Runner, int], Iterable[Found]],
        is_new: Callable[[Hashable], bool] | None,
    ) -> Callable[[Runner, int], None]:
        take = self._run.take if rule.shipped else checked_taker(self._run)
        if self._theirs and rule.shipped and self._run.keep_cliques:
            matches = keeping_outer_cliques(matches)

        def visit(run: Runner, region: int) -> None:
            for found in matches(run, region):
                if is_new is None or is_new(found[0]):
                    take(rule, found)
                    return

        return visit

    def _leaf(self, build: Callable[[], Tactic], context: _Context) -> Move:
        """The move that visits regions until a step is taken. Our rules are compiled only if they are met."""
        run, steps, timed = self._run, self._run.steps, self._run.budget.is_timed
        tactic = None if context.definitions[-1].shipped else build()
        changes: Changes | None = None
        agenda: Iterable[int] = ()
        in_repeat = context.in_repeat

        def leaf() -> bool:
            nonlocal tactic, changes, agenda
            if not in_repeat:
                self._look_everywhere()
            if tactic is None:
                tactic = build()
            if changes is not run.changes:
                changes = run.changes
                agenda = Agenda(changes, below=tactic.below)
            taken, visit = len(steps), tactic.visit
            for region in agenda:
                if timed:
                    run.budget.check()
                visit(run, region)
                if len(steps) > taken:
                    return True
            return False

        return leaf

    def _look_everywhere(self) -> None:
        self._run.changes = Changes(self._run.graph)

    def _is_new(self, trials: Sequence[_Trial], line: object, place: Hashable) -> bool:
        """Whether a step may be tried: no `try` begins twice in the same way."""
        beginning = [trial.tried for trial in trials if trial.start == len(self._run.steps)]
        if any((line, place) in tried for tried in beginning):
            return False
        for tried in beginning:
            tried.add((line, place))
        return True


def _once_at_each_region(tactic: Tactic, is_new: Callable[[Hashable], bool] | None) -> Tactic:
    if is_new is None:
        return tactic
    return tactic._replace(visit=lambda run, region: is_new(region) and tactic.visit(run, region))
