"""The Bratteli diagram of n ports and the input, whose paths label the Gelfand-Tsetlin basis."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import mean
from typing import NamedTuple

from matplotlib.collections import LineCollection, PolyCollection

from pbtc.report.canvas import BLUE, GREY, ORANGE, blank_figure, styled, svg_of
from pbtc.theory.diagrams import count_diagrams, diagrams

_MOST_PORTS = 7
_MOST_IRREPS = 9
_CELL, _GAP = 8, 34


class Irrep(NamedTuple):
    """A node of the Bratteli diagram: a Young diagram's rows, with one `dual` box or none."""

    rows: tuple[int, ...]
    dual: bool = False


def drawn_ports(n: int, d: int) -> int:
    """The most ports, up to n, for which the Bratteli diagram is small enough to draw."""
    return max(
        size
        for size in range(1, min(n, _MOST_PORTS) + 1)
        if count_diagrams(size - 1, d) + count_diagrams(size, d - 1) <= _MOST_IRREPS
    )


def levels(n: int, d: int) -> list[dict[Irrep, list[Irrep]]]:
    """The Bratteli diagram's levels 0 to n + 1, each a map from an irrep to its parents."""
    shapes = [
        [tuple(int(row) for row in shape if row) for shape in diagrams(size, d)]
        for size in range(n + 1)
    ]
    found = [{Irrep(s): list(map(Irrep, _smaller(s))) for s in level} for level in shapes]
    last = {Irrep(s, dual=True): [Irrep(s)] for s in shapes[n] if len(s) < d}
    for irrep, parents in found[n].items():
        for parent in parents:
            last.setdefault(parent, []).append(irrep)
    order = list(found[n])
    return [*found, dict(sorted(last.items(), key=lambda item: mean(map(order.index, item[1]))))]


def bratteli_picture(n: int, d: int) -> str:
    graph = levels(n, d)
    pitch = max(38, _CELL * min(n, d) + 14)
    height = pitch * max(map(len, graph)) + 30
    places: list[dict[Irrep, tuple[float, float]]] = []
    left = 8.0
    with styled():
        figure, axes = blank_figure(
            sum(max(map(_width, level)) + _GAP for level in graph) + 10, height
        )
        for size, level in enumerate(graph):
            width = max(map(_width, level))
            x, top = left + width / 2, (height + 26 - pitch * (len(level) - 1)) / 2
            places.append({irrep: (x, top + pitch * i) for i, irrep in enumerate(level)})
            axes.text(x, 12, str(size) if size <= n else "input", ha="center", va="center")
            left += width + _GAP
        edges = [
            [
                (before[parent][0] + _width(parent) / 2 + 3, before[parent][1]),
                (after[irrep][0] - _width(irrep) / 2 - 3, after[irrep][1]),
            ]
            for (before, after), level in zip(pairwise(places), graph[1:], strict=True)
            for irrep, parents in level.items()
            for parent in parents
        ]
        axes.add_collection(LineCollection(edges, colors=GREY, linewidths=0.9, zorder=0))
        for irrep, (x, y) in (item for level in places for item in level.items()):
            start, top = x - _width(irrep) / 2, y - _CELL * len(irrep.rows) / 2
            cells = [
                _square(start + _CELL * column, top + _CELL * row)
                for row, length in enumerate(irrep.rows)
                for column in range(length)
            ]
            colours = [BLUE] * len(cells)
            if irrep.dual:
                cells.append(_square(x + _width(irrep) / 2 - _CELL, top))
                colours.append(ORANGE)
            axes.add_collection(PolyCollection(cells, facecolors=colours, edgecolors="white"))
            if not cells:
                axes.text(x, y, "∅", ha="center", va="center")
        return svg_of(figure)


def _smaller(rows: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    for row, (length, below) in enumerate(pairwise((*rows, 0))):
        if length > below:
            yield tuple(filter(None, (*rows[:row], length - 1, *rows[row + 1 :])))


def _width(irrep: Irrep) -> float:
    return _CELL * (max(irrep.rows, default=1) + 1.6 * irrep.dual)


def _square(x: float, y: float) -> list[tuple[float, float]]:
    return [(x, y), (x + _CELL, y), (x + _CELL, y + _CELL), (x, y + _CELL)]
