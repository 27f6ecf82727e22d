"""The commands of `srg explore`, as typed at its prompt or read from a script."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from rewrite.cli.common import note
from rewrite.cli.explore_reports import graph_lines, move_lines, script_lines
from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.explore.explorer import Explorer, Move
from rewrite.explore.move_text import commands, parse_match, word
from rewrite.formats.files import write_atomic
from rewrite.formats.io import write_graph

_OF_A_RULE = 6

HELP = """\
  N, apply N             take move number N
  RULE NAME=VALUE ...    take the first step that fits, such as: split R=base S=m
  why RULE NAME=VALUE    say why a rule does not apply there
  moves [RULE|all]       list the moves
  show                   print the graph
  check                  say whether the graph is singular, and why
  draw [graph] FILE      draw the graph as .svg, .tex, .dot or .html
  draw proof FILE        draw the steps so far; .html is a page to step through
  history                print the steps so far, as a script
  undo                   take back the last move
  finish [rg|singletons] reduce the rest automatically
  save [graph] FILE      save the graph as it stands
  save proof FILE        save the steps as a proof
  save script FILE       save the steps as a script
  help, quit"""


class Session:
    """Runs commands on an explorer."""

    def __init__(self, explorer: Explorer, seconds: float | None) -> None:
        self.explorer = explorer
        self.is_over = False
        self._seconds = seconds
        self._commands: dict[str, Callable[[list[str]], None]] = {
            "apply": self._apply,
            "why": self._why,
            "why-not": self._why,
            "moves": self._moves,
            "list": self._moves,
            "show": lambda _: print(*graph_lines(explorer.graph, None), sep="\n"),
            "history": lambda _: print("\n".join(script_lines(explorer.derivation.steps)) or "no steps yet"),
            "check": self._check,
            "draw": self._draw,
            "undo": self._undo,
            "finish": self._finish,
            "save": self._save,
            "help": lambda _: print(HELP),
            "?": lambda _: print(HELP),
            "quit": self._quit,
            "exit": self._quit,
        }

    def run_script(self, text: str, source: str) -> None:
        """Run each line. The first that fails ends the script."""
        for number, line in enumerate(text.splitlines(), 1):
            try:
                self._run(line)
            except InputError as error:
                raise InputError(f"{source}:{number}: {error}") from None

    def converse(self) -> None:
        """Ask for commands until `quit` or the end of the input. A failed one changes nothing."""
        with suppress(ImportError):
            import readline  # noqa: F401  (importing it gives `input` line editing)
        self.overview()
        print('Type a number to take that move, or "help".')
        while not self.is_over:
            before = self.explorer.derivation
            try:
                self._run(input(f"srg [{len(before.steps)}]> "))
                if self.explorer.derivation is not before and not self.is_over:
                    self.overview()
            except InputError as error:
                sys.stdout.flush()
                note(str(error))
            except KeyboardInterrupt:
                print('\nInterrupted. Type "quit" to leave.')
            except EOFError:
                print()
                return

    def overview(self) -> None:
        """The graph, and the first few moves of each rule."""
        print(*graph_lines(self.explorer.graph), sep="\n")
        self._moves([])

    def _run(self, line: str) -> None:
        for first, *rest in commands(line):
            if self.is_over:
                return
            if first in self._commands:
                self._commands[first](rest)
            else:
                self._apply([first, *rest])

    def _apply(self, tokens: list[str]) -> None:
        if not tokens:
            raise InputError("apply what? Give a move's number, or a rule.")
        if tokens[0].isdecimal():
            self.explorer.apply(self._numbered(tokens))
        else:
            self.explorer.apply(word(tokens[0]), parse_match(tokens[1:]))
        print(f"applied {script_lines(self.explorer.derivation.steps[-1:])[0]}")

    def _numbered(self, tokens: list[str]) -> Move:
        if len(tokens) > 1:
            raise InputError(
                'give one number at a time, or put ";" between them. They change after each move.'
            )
        moves = self.explorer.moves()
        if len(tokens[0]) > 12 or not 1 <= int(tokens[0]) <= len(moves):
            raise InputError(f'there is no move {tokens[0]}: there are {len(moves):,}. "moves" lists them.')
        return moves[int(tokens[0]) - 1]

    def _why(self, tokens: list[str]) -> None:
        tokens = tokens[1:] if tokens[:1] == ["not"] else tokens
        if not tokens:
            raise InputError("why not what? Give a rule and some of its match, such as: why drop R=base.")
        rule = word(tokens[0])
        print(self.explorer.why_not(rule, parse_match(tokens[1:])) or f"{rule} applies there.")

    def _moves(self, tokens: list[str]) -> None:
        wanted = _one(tokens, "moves takes one rule, or all.", None)
        moves = self.explorer.moves()
        passed: Counter[str] = Counter()
        shown = []
        for number, move in enumerate(moves, 1):
            passed[move.rule] += 1
            if wanted in ("all", move.rule, move.rule.removeprefix("user:")) or (
                not wanted and passed[move.rule] <= _OF_A_RULE
            ):
                shown.append((number, move))
        for line in move_lines(shown):
            print(line)
        if not wanted:
            more = [f"{count - _OF_A_RULE:,} {rule}" for rule, count in passed.items() if count > _OF_A_RULE]
            if more:
                print(f'More moves: {", ".join(more)}. "moves RULE" lists them.')
            elif not moves:
                print("No move applies.")
        elif wanted != "all" and not passed[wanted] and not passed[f"user:{wanted}"]:
            self._why([quoted(wanted)])

    def _undo(self, tokens: list[str]) -> None:
        if tokens:
            raise InputError("undo takes nothing after it. Repeat it to go further back.")
        self.explorer.undo()
        print(f"undone: {len(self.explorer.derivation.steps):,} steps remain")

    def _check(self, tokens: list[str]) -> None:
        from rewrite.singularity.check import check

        if tokens:
            raise InputError("check takes nothing after it. It checks the graph as it stands.")
        print(check(self.explorer.graph, seconds=self._seconds).describe())

    def _draw(self, tokens: list[str]) -> None:
        from rewrite.view.draw import draw, format_for

        what, path = _kind_and_file("draw", ("graph", "proof"), tokens)
        try:
            format_for(path, None)
        except InputError:
            raise InputError(
                f"{path}: cannot tell the format. End it in .svg, .tex, .dot or .html."
            ) from None
        draw(self.explorer.graph if what == "graph" else self.explorer.derivation.proof, path)
        print(f"drew the {what} as {path}")

    def _finish(self, tokens: list[str]) -> None:
        to = _one(tokens, 'finish takes one goal, "rg" or "singletons".', "rg")
        taken = len(self.explorer.derivation.steps)
        derivation = self.explorer.finish(to, seconds=self._seconds)  # type: ignore[arg-type]
        goal = "an ordinary region graph" if to == "rg" else "single variables"
        outcome = "reached" if derivation.reached else f"{derivation.stopped}: did not reach"
        steps = len(derivation.steps) - taken
        print(f"{outcome} {goal} in {steps:,} more steps", *derivation.obstacles, sep="\n  ")

    def _save(self, tokens: list[str]) -> None:
        what, path = _kind_and_file("save", ("graph", "proof", "script"), tokens)
        derivation = self.explorer.derivation
        if what == "graph":
            write_graph(derivation.result, path)
        elif what == "proof":
            derivation.proof.save(path)
        else:
            heading = ["# Run this with --uniform."] if derivation.uniform else []
            write_atomic(path, [f"{line}\n" for line in heading + script_lines(derivation.steps)])
        print(f"saved the {what} as {path}")

    def _quit(self, tokens: list[str]) -> None:
        self.is_over = True


def _kind_and_file(command: str, kinds: tuple[str, ...], tokens: list[str]) -> list[str]:
    """The two words after a command, of which the first may be left out."""
    words = list(map(word, tokens))
    if len(words) == 1 and words[0] not in kinds:
        words.insert(0, kinds[0])
    if len(words) != 2 or words[0] not in kinds:
        raise InputError(
            f"write {command} [{'|'.join(kinds)}] FILE. Put a name with spaces in double quotes."
        )
    return words


def _one(tokens: list[str], refusal: str, default: str | None) -> str | None:
    if len(tokens) > 1:
        raise InputError(refusal)
    return word(tokens[0]) if tokens else default
