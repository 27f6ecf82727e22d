"""`srg experiments`."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from rewrite.core.errors import InputError
from rewrite.formats.files import write_atomic

if TYPE_CHECKING:
    from rewrite.experiments.run import Experiment


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="stars (Table 1), boxes (section 9), pursuit (Figure 6), convergence (Figure 7). "
            "Default: all.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the random models.")] = 0,
    trials: Annotated[
        int | None, typer.Option(min=2, help="The number of trials of each experiment.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="Save the tables and the plots here."),
    ] = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    resume: ResumeOption = None,
    as_json: JsonOption = False,
) -> int:
    """Run the paper's experiments, and print our figures beside its own.

    Example: srg experiments stars --trials 20
    """
    from rewrite.experiments.run import run_experiments
    from rewrite.experiments.tables import table

    if output is not None:
        try:
            Path(output).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{output}: cannot make the folder: {error.strerror}.") from None
    with progress("experiments") as update:
        results = run_experiments(
            names or (),
            seed=seed,
            trials=trials,
            jobs=jobs,
            scheduler=scheduler,
            resume=resume,
            progress=update,
        )
    tables = "\n\n".join(map(table, results))
    if as_json:
        for result in results:
            estimates = {key: estimate._asdict() for key, estimate in result.estimates.items()}
            print_json({**vars(result), "seed": seed, "estimates": estimates})
    else:
        print(tables)
    if output is not None:
        _save(Path(output), tables, results)
    return Status.YES


def _save(folder: Path, tables: str, results: Sequence[Experiment]) -> None:
    write_atomic(folder / "tables.md", tables + "\n")
    if find_spec("matplotlib") is None:
        note(
            'The tables are saved. For the plots, install Matplotlib: pip install ".[plot]" in the checkout.'
        )
        return
    from rewrite.experiments.plots import plot

    for result in results:
        write_atomic(folder / f"{result.name}.png", plot(result))
    note(f"Saved the tables and the plots in {folder}.")
