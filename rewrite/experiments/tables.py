"""The results of the experiments as Markdown tables, beside the paper's figures."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rewrite.experiments import trials
from rewrite.experiments.run import Estimate, Experiment

Rows = list[list[str]]

_STAR_ROWS = ["bethe", *(f"star:{width}{extra}" for width in trials.WIDTHS for extra in ("", "+1"))]
_STAR_ROWS += [f"star:{width}+1 minus star:{width}" for width in trials.WIDTHS]
_PAPER_K6 = ".090 .034 .043 .010 .205 .003 .267 .009 .195 .264"
_PAPER_BIPARTITE = ".035 .021 .068 .014 .034 .006 .020 .047 .020 .014"
_PAPER_TREEWIDTHS = {"boxes:3x3": "3", "boxes:4x3": "4", "boxes:4x4": "5"}


def table(experiment: Experiment) -> str:
    """A title, and a table of means with their standard errors."""
    title, make = _TABLES[experiment.name]
    rows = make(experiment)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
    if experiment.unconverged:
        lines += ["", f"Solves that found no fixed point, and count as they ended: {experiment.unconverged}."]
    return "\n".join([f"{title} ({experiment.trials} trials, mean ± standard error)", "", *lines])


def shown(estimate: Estimate) -> str:
    """A mean and its standard error, to the second digit of the latter.

    >>> shown(Estimate(0.03456, 0.00312, 0.1))
    '0.0346 ± 0.0031'
    """
    if not estimate.standard_error:
        return f"{estimate.mean:.3g}"
    digits = max(1 - math.floor(math.log10(estimate.standard_error)), 0)
    return f"{estimate.mean:.{digits}f} ± {estimate.standard_error:.{digits}f}"


def _row(label: str, experiment: Experiment, keys: Sequence[str]) -> list[str]:
    return [label, *(shown(experiment[key]) for key in keys)]


def _stars(experiment: Experiment) -> Rows:
    columns = [["graph", *_STAR_ROWS], ["K6, paper", *_PAPER_K6.split()]]
    for name in trials.STAR_MODELS:
        columns.append(_row(name, experiment, [f"{name}/{method}" for method in _STAR_ROWS]))
    columns.insert(3, ["K10,10, paper", *_PAPER_BIPARTITE.split()])
    return [list(row) for row in zip(*columns, strict=True)]


def _boxes(experiment: Experiment) -> Rows:
    return [["graph", "error", "treewidth", "treewidth, paper"]] + [
        [
            *_row(method, experiment, [f"{method}/error", f"{method}/treewidth"]),
            _PAPER_TREEWIDTHS.get(method, ""),
        ]
        for method in trials.BOXES
    ]


def _pursuit(experiment: Experiment) -> Rows:
    rows = [["triangles considered", *trials.PURSUITS, "non-singular: added", "at most"]]
    for tried in range(0, trials.TRIANGLES_OF_K7 + 1, 5):
        added = f"non-singular/triangles/{tried}"
        keys = [*(f"{line}/error/{tried}" for line in trials.PURSUITS), added]
        rows.append([*_row(str(tried), experiment, keys), f"{experiment[added].largest:.0f}"])
    return rows


def _convergence(experiment: Experiment) -> Rows:
    labels = {"triangles": "triangles", "error": "error at the fixed point"}
    for measure, label in (("converged", "share converged"), ("sweeps", "sweeps")):
        labels |= {f"{measure}/{damping}": f"{label}, damping {damping}" for damping in trials.DAMPINGS}
    return [["", *trials.CONTROLS]] + [
        _row(label, experiment, [f"{name}/{key}" for name in trials.CONTROLS])
        for key, label in labels.items()
    ]


_TABLES = {
    "stars": (
        f"Table 1: largest error in the marginals; a trial on K6 has {trials.K6_MODELS} models",
        _stars,
    ),
    "boxes": (f"Section 9: mean error on a {trials.GRID_SIDE}x{trials.GRID_SIDE} grid", _boxes),
    "pursuit": ("Figure 6: mean error of region pursuit on K7", _pursuit),
    "convergence": (f"Figure 7: plain GBP, for at most {trials.MOST_SWEEPS:,} sweeps", _convergence),
}
