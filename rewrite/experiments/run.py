"""Running the trials of the experiments, and averaging them."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

from rewrite.batch.run import run_batch
from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.experiments.trials import Numbers, run_trial
from rewrite.formats.files import StrPath

DEFAULT_TRIALS = {"stars": 100, "boxes": 50, "pursuit": 50, "convergence": 20}


class Estimate(NamedTuple):
    """A mean over the trials, its standard error, and the largest value seen."""

    mean: float
    standard_error: float
    largest: float


@dataclass(frozen=True)
class Experiment:
    """The estimates of one experiment by name. `unconverged` counts the solves that found no fixed point."""

    name: str
    trials: int
    unconverged: int
    estimates: Mapping[str, Estimate]

    def __getitem__(self, key: str) -> Estimate:
        return self.estimates[key]


def run_experiments(
    names: Iterable[str] = (),
    *,
    seed: int = 0,
    trials: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
    progress: Callable[[float, float | None, str], None] | None = None,
) -> list[Experiment]:
    """Run the experiments in `names`, or all four. The results depend only on `seed` and `trials`.

    >>> [boxes] = run_experiments(["boxes"], trials=2)
    >>> boxes["boxes:4x4/error"].mean < boxes["bethe/error"].mean
    True
    """
    results: dict[str, list[Numbers]] = {name: [] for name in list(names) or DEFAULT_TRIALS}
    for name in sorted(results.keys() - DEFAULT_TRIALS.keys()):
        raise InputError(f"there is no experiment {quoted(name)}. They are {', '.join(DEFAULT_TRIALS)}.")
    if seed < 0 or (trials is not None and trials < 2):
        raise InputError("give a seed of at least 0, and at least 2 trials, for a standard error.")
    items = [(name, seed, number) for name in results for number in range(trials or DEFAULT_TRIALS[name])]
    with closing(run_batch(run_trial, items, jobs=jobs, scheduler=scheduler, resume=resume)) as batch:
        for done, ((name, _, _), numbers) in enumerate(zip(items, batch, strict=True), 1):
            results[name].append(numbers)
            if progress:
                progress(done, len(items), f"trials, now {name}")
    return [_averaged(name, rows) for name, rows in results.items()]


def _averaged(name: str, rows: list[Numbers]) -> Experiment:
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    unconverged = int(sum(columns.pop("unconverged")))
    estimates = {
        key: Estimate(statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(rows)), max(values))
        for key, values in columns.items()
    }
    return Experiment(name, len(rows), unconverged, estimates)
