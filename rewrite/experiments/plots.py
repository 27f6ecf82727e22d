"""The results of the experiments as pictures. They need Matplotlib, the extra `plot`."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from rewrite.experiments import trials
from rewrite.experiments.run import Experiment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Markers differ as well as colours, so that the lines can be told apart in grey.
_MARKERS = "os^"


def plot(experiment: Experiment) -> bytes:
    """A PNG picture of the means, with bars of one standard error."""
    draw, panels = _PLOTS[experiment.name]
    figure = Figure(figsize=(1 + 3.8 * panels, 3.6), dpi=100, layout="constrained")
    row = [figure.add_subplot(1, panels, panel + 1) for panel in range(panels)]
    draw(experiment, row)
    for axes in row:
        axes.grid(alpha=0.3)
    if row[0].get_legend_handles_labels()[0]:
        row[0].legend()
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def _line(
    axes: Axes,
    experiment: Experiment,
    places: Sequence[float],
    keys: Sequence[str],
    style: int,
    label: str = "",
) -> None:
    means, errors, _ = zip(*(experiment[key] for key in keys), strict=True)
    axes.errorbar(
        places, means, errors, marker=_MARKERS[style], ms=4, color=f"C{style}", capsize=2, label=label
    )


def _stars(experiment: Experiment, row: list[Axes]) -> None:
    for axes, name in zip(row, trials.STAR_MODELS, strict=True):
        keys = [f"{name}/star:{width}" for width in trials.WIDTHS]
        _line(axes, experiment, [0, *trials.WIDTHS], [f"{name}/bethe", *keys], 0, "star")
        _line(axes, experiment, trials.WIDTHS, [f"{key}+1" for key in keys], 1, "with one more region")
        axes.set(title=name, xlabel="width of the star", ylabel="largest error", ylim=(0, None))
        axes.set_xticks([0, *trials.WIDTHS], ["Bethe", *map(str, trials.WIDTHS)])


def _boxes(experiment: Experiment, row: list[Axes]) -> None:
    places = range(len(trials.BOXES))
    _line(row[0], experiment, places, [f"{method}/error" for method in trials.BOXES], 0)
    row[0].set(title="Boxes on a grid", xlabel="variables in a box", ylabel="mean error", yscale="log")
    row[0].set_xticks(places, [method.removeprefix("boxes:").capitalize() for method in trials.BOXES])


def _pursuit(experiment: Experiment, row: list[Axes]) -> None:
    tried = range(trials.TRIANGLES_OF_K7 + 1)
    for style, line in enumerate(trials.PURSUITS):
        _line(row[0], experiment, tried, [f"{line}/error/{count}" for count in tried], style, line)
    _line(row[1], experiment, tried, [f"non-singular/triangles/{count}" for count in tried], 2)
    row[0].set(title="Region pursuit on K7", xlabel="triangles considered", ylabel="mean error", yscale="log")
    row[1].set(title="Non-singular pursuit", xlabel="triangles considered", ylabel="triangles added")
    row[1].set_yticks(range(0, 16, 5))


def _convergence(experiment: Experiment, row: list[Axes]) -> None:
    for axes, measure in zip(row, ("converged", "sweeps"), strict=True):
        for style, name in enumerate(trials.CONTROLS):
            keys = [f"{name}/{measure}/{damping}" for damping in trials.DAMPINGS]
            _line(axes, experiment, trials.DAMPINGS, keys, style, name)
    row[0].set(
        title="Plain GBP on 30 triangles", xlabel="damping", ylabel="share converged", ylim=(-0.05, 1.05)
    )
    row[1].set(
        title=f"Sweeps, stopping at {trials.MOST_SWEEPS:,}",
        xlabel="damping",
        ylabel="mean sweeps",
        yscale="log",
    )


_PLOTS = {
    "stars": (_stars, 3),
    "boxes": (_boxes, 1),
    "pursuit": (_pursuit, 2),
    "convergence": (_convergence, 2),
}
