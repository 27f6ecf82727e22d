"""`srg census`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated

import typer

from rewrite.cli.common import (
    JobsOption,
    JsonOption,
    ResumeOption,
    SchedulerOption,
    Status,
    note,
    print_json,
    progress,
)

_ROWS = {
    "graphs": "graphs",
    "non_singular": "non-singular",
    "singular": "singular",
    "witnessed": "  with a witness",
    "singular_with_sum_one": "  with a counting sum of 1",
    "irreducible": "  irreducible",
    "replayed": "proofs replayed",
}


def command(
    variables: Annotated[int, typer.Argument(metavar="N", help="The number of variables, from 1 to 6.")],
    cores: Annotated[
        bool, typer.Option("--cores", help="List the smallest singular graphs, to which all others reduce.")
    ] = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    as_json: JsonOption = False,
) -> int:
    """Decide every set of clusters on exactly N variables, up to relabelling.

    Example: srg census 5 --cores
    """
    from rewrite.singularity.census.census import census

    with progress("census") as update:
        result = census(
            variables,
            jobs=jobs,
            scheduler=scheduler,
            resume=resume,
            progress=lambda done, total: update(done, total, "graphs"),
        )
    if as_json:
        summary = {key: value for key, value in asdict(result).items() if key != "cores"}
        listed = [{**asdict(core), "clusters": list(map(list, core.clusters))} for core in result.cores]
        print_json({**summary, "minimal_cores": len(listed), **({"cores": listed} if cores else {})})
    else:
        for key, label in _ROWS.items():
            print(f"{label:<28}{getattr(result, key):>7,}")
        print(f"{'minimal singular cores':<28}{len(result.cores):>7,}")
        for core in result.cores if cores else ():
            print(f"{' '.join(core.clusters)}: counting sum {core.counting_sum}, witness {core.witness}")
    if result.replayed < result.graphs:
        note(f"the checker refused {result.graphs - result.replayed:,} proofs, so do not trust these counts.")
        return Status.NO
    return Status.YES if result.non_singular + result.singular == result.graphs else Status.UNDECIDED
