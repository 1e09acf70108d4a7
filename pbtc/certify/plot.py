"""The plot of an analysis: each circuit's state fidelity, beside the pooled one and the bounds."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from pbtc.report.canvas import BLUE, GREEN, GREY, ORANGE, RED, styled, svg_of

_UPRIGHT_LABELS = 9  # More names than these are turned on their side.


def fidelity_plot(analysis: Mapping[str, Any]) -> str:
    points = [*analysis["circuits"], {**analysis, "name": "pooled"}]
    with styled():
        figure = Figure(figsize=(max(7.5, 0.2 * len(points)), 4.2), layout="constrained")
        axes = figure.add_subplot(ylabel="state fidelity, given success", xlabel="circuit")
        for place, point in enumerate(points):
            if point["state_fidelity"] is not None:
                colour, mark = (ORANGE, "D") if point is points[-1] else (BLUE, "o")
                figures = point["state_fidelity"], point["state_fidelity_error"]
                axes.errorbar(place, *figures, fmt=mark, color=colour, capsize=3)
        lower = f"lower bound, at {100 * analysis['confidence']:.12g}%"
        for label, level, colour, dashes in (
            ("ideal", analysis["expected"]["state_fidelity"], GREY, ":"),
            (lower, analysis["lower_bound"], GREEN, "-"),
            ("classical bound", analysis["classical_bound"], RED, "--"),
        ):
            if level is not None:
                axes.axhline(level, color=colour, linestyle=dashes, label=label)
        axes.set_xticks(range(len(points)), [point["name"] for point in points])
        axes.tick_params("x", labelrotation=90 * (len(points) > _UPRIGHT_LABELS))
        axes.set_xlim(-0.5, len(points) - 0.5)
        axes.set_title(analysis["verdict"], fontsize=11)
        if axes.get_legend_handles_labels()[1]:
            figure.legend(loc="outside lower center", ncols=3)
        return svg_of(figure)
