"""srg check."""

from __future__ import annotations

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, redirect_stdout
from functools import partial
from typing import Annotated, Any

from rewrite.cli.common import (
    JobsOption,
    JsonOption,
    ResumeOption,
    RulesOption,
    SchedulerOption,
    Status,
    note,
    print_json,
)
from rewrite.cli.outputs import require_one_on_standard_output
from rewrite.cli.parameters import Argument, Option
from rewrite.core.errors import InputError

_STATUS = {"non-singular": Status.YES, "singular": Status.NO, "unknown": Status.UNDECIDED}
Found = dict[str, Any]


def command(
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Graphs or lists of clusters; with --method, models."),
    ],
    proof: Annotated[
        str | None,
        Option("--proof", metavar="OUT", help="Save the proof. With several files, OUT is a folder."),
    ] = None,
    expand: Annotated[bool, Option("--expand", help="Spell the saved proof out in small steps.")] = False,
    core: Annotated[
        str | None,
        Option(
            "--core",
            metavar="OUT",
            help="Save the part that does not reduce. With several files, OUT is a folder.",
        ),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="M", help="Check the graph that srg build M makes of each model.")
    ] = None,
    evidence: Annotated[
        str | None, Option(metavar="F", help="With --method, leave these observed variables out.")
    ] = None,
    rules: RulesOption = None,
    strategy: Annotated[
        str | None, Option(metavar="FILE", help="Begin with the steps that this strategy file takes.")
    ] = None,
    seconds: Annotated[
        float | None,
        Option(min=0, metavar="S", help="Time for each file's rule steps and search for a witness."),
    ] = None,
    strict: Annotated[
        bool, Option("--strict", help="Say unknown where a verdict would trust an unproved theorem.")
    ] = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    as_json: JsonOption = False,
) -> int:
    """Decide whether a graph is singular, with a proof.

    A singular graph has a fixed point that no factor supports.
    The status is 0 for non-singular, 1 for singular and 3 for unknown.

    Example: srg check examples/k4.txt examples/squares.txt
    """
    from rewrite.cli.check_file import check_file
    from rewrite.core.memory import collector_paused

    if evidence is not None and method is None:
        raise InputError("--evidence applies to a model. Say which graph to make of it with --method.")
    if expand and proof is None:
        raise InputError("--expand applies to the saved proof. Add --proof OUT.")
    if [*files, evidence, strategy, *(rules or ())].count("-") > 1:
        raise InputError("standard input can be read only once. Give - once.")
    asked = {"text": not as_json, "proof": proof, "expanded": expand, "core": core}
    options: dict[str, Any] = {
        "method": method,
        "evidence": evidence,
        "rules": rules or [],
        "strategy": strategy,
        "seconds": seconds,
        "strict": strict,
        "wanted": [name for name, value in asked.items() if value],
    }
    alone = len(files) == 1 and scheduler is None and resume is None
    if not alone:
        _require_usable(options)
    if len(files) == 1:
        require_one_on_standard_output({"--proof": proof, "--core": core})
    targets = {key: _targets(files, out, key) for key, out in (("proof", proof), ("core", core)) if out}
    statuses: Counter[Status] = Counter()

    def finish(file: str, found: Found) -> None:
        for key, paths in targets.items():
            _save(file, found, key, paths[file], alone)
        # A file written to standard output must stay alone there.
        with redirect_stdout(sys.stderr if "-" in (proof, core) else sys.stdout):
            statuses[_show(file, found, as_json)] += 1

    if alone:
        with collector_paused():
            finish(files[0], check_file(files[0], **options))
    else:
        for file, found in _batch(files, options, jobs, scheduler, resume):
            finish(file, found)
    if len(files) > 1:
        names = {**_STATUS, "with an error": Status.BAD_INPUT}
        tally = ", ".join(
            f"{statuses[status]:,} {name}" for name, status in names.items() if statuses[status]
        )
        note(f"{len(files):,} files: {tally}.")
    return max(statuses)


def _require_usable(options: dict[str, Any]) -> None:
    """Report a fault that all files would share once, and before any work starts."""
    if "-" in (options["evidence"], options["strategy"], *options["rules"]):
        raise InputError("in a batch, only a graph can come from standard input. Name a file for the rest.")
    if options["method"] is not None:
        from rewrite.selection.build import parse_method

        parse_method(options["method"])
    if options["rules"]:
        from rewrite.dsl.loader import load_rules

        load_rules(*options["rules"])
    if options["strategy"] is not None:
        from rewrite.reduction.strategies import load_strategy

        load_strategy(options["strategy"])


def _targets(files: list[str], out: str, kind: str) -> dict[str, str]:
    """Where each file's proof or core goes: to `out`, or if that is a folder to NAME.KIND.json in it."""
    if len(files) == 1 and not os.path.isdir(out) and not out.endswith(os.sep):
        return {files[0]: out}
    if out == "-":
        raise InputError(f"--{kind} with several files needs a folder, not standard output.")
    try:
        os.makedirs(out, exist_ok=True)
    except OSError as error:
        raise InputError(f"--{kind} with several files needs a folder: {out}: {error.strerror}.") from None
    seen: Counter[str] = Counter()
    paths = {}
    for file in dict.fromkeys(files):
        name = "stdin" if file == "-" else os.path.basename(file)
        seen[name.casefold()] += 1
        number = seen[name.casefold()]
        paths[file] = os.path.join(out, f"{name}.{kind}{f'-{number}' if number > 1 else ''}.json")
    return paths


def _batch(
    files: list[str], options: dict[str, Any], jobs: int, scheduler: str | None, resume: str | None
) -> Iterator[tuple[str, Found]]:
    from rewrite.batch.run import run_batch
    from rewrite.cli.check_file import check_in_batch

    paths = [file for file in files if file != "-"]
    if scheduler is not None:
        # The workers of a cluster have working directories of their own.
        paths = list(map(os.path.abspath, paths))
        moved = {key: options[key] and os.path.abspath(options[key]) for key in ("evidence", "strategy")}
        options = {**options, **moved, "rules": list(map(os.path.abspath, options["rules"]))}

    def failed(path: str, message: str) -> Found:
        return {"error": message if path == "-" or message.startswith(path) else f"{path}: {message}"}

    work = partial(check_in_batch, **options)
    results = run_batch(work, paths, jobs=jobs, scheduler=scheduler, resume=resume, on_error=failed)
    with closing(results):
        for file in files:
            # Only this process has standard input.
            yield file, next(run_batch(work, [file], on_error=failed) if file == "-" else results)


def _save(file: str, found: Found, key: str, path: str, alone: bool) -> None:
    from rewrite.formats.files import write_atomic

    if key not in found:
        if alone:
            note(f"{file}: the graph has no core, so {path} is not written.")
        return
    try:
        write_atomic(path, [json.dumps(found[key], separators=(",", ":"), check_circular=False), "\n"])
    except InputError as error:
        found["error"] = str(error)


def _show(file: str, found: Found, as_json: bool) -> Status:
    for message in found.get("notes", ()):
        note(message)
    summary: Found = found.get("summary", dict.fromkeys(("verdict", "evidence", "counting_sum")))
    if as_json:
        print_json({"file": file, **summary, **({"error": found["error"]} if "error" in found else {})})
        if summary.get("trusts"):
            note(f"{file}: note: no witness was found. {summary['trusts']}")
    elif "text" in found:
        print(f"{file}: {found['text']}", flush=True)
    if "error" in found:
        note(found["error"])
        return Status.BAD_INPUT
    return _STATUS[summary["verdict"]]
