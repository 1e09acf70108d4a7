"""Drawing an operation's top level, with registers as wires, and calls and loops as boxes."""

import re

from matplotlib.patches import Rectangle

from pbtc.circuit.instructions import Operation
from pbtc.report.canvas import BLUE, GREY, INK, ORANGE, blank_figure, styled, svg_of
from pbtc.report.outline import outline

_PITCH, _GAP, _LINE = 24, 11, 12
_FONT, _LETTER = 10, 6.1  # A monospaced font, so that the room a label needs is known.
_LONGEST = 40
_COLOURS = {"call": (BLUE, "#e3effb"), "loop": (ORANGE, "#fdeedd"), "gates": (GREY, "#f3f4f6")}


def circuit_picture(operation: Operation) -> str:
    wires = [name for name, width in operation.registers.items() if width]
    heads = [f"{name.lstrip('.')[:_LONGEST]} [{operation.registers[name]:,}]" for name in wires]
    left = _LETTER * max(map(len, heads), default=0) + 8
    boxes, x = [], left + _GAP
    for step in outline(operation):
        if used := [
            _PITCH * (i + 0.5) + 1 for i, name in enumerate(wires) if name in step.registers
        ]:
            height = used[-1] - used[0] + _PITCH - 4
            label, upright, width = _fitted(step.label, height)
            boxes.append((step.kind, label, upright, used, x, width, height))
            x += width + _GAP
    with styled():
        figure, axes = blank_figure(x + 1, _PITCH * len(wires) + 2)

        def write(x: float, y: float, text: str, side: str, angle: int = 0) -> None:
            axes.text(
                x, y, text, ha=side, va="center", rotation=angle, size=_FONT, family="monospace"
            )

        for i, head in enumerate(heads):
            y = _PITCH * (i + 0.5) + 1
            write(left - 5, y, head, "right")
            axes.plot([left, x], [y, y], color=GREY, linewidth=1, zorder=0)
        for kind, label, upright, used, x, width, height in boxes:
            edge, face = _COLOURS[kind]
            middle = (used[0] + used[-1]) / 2
            axes.add_patch(Rectangle((x, middle - height / 2), width, height, ec=edge, fc=face))
            axes.plot([x, x + width] * len(used), sorted(used * 2), "o", color=INK, markersize=3)
            write(x + width / 2, middle, label, "center", 90 if upright else 0)
        return svg_of(figure)


def _fitted(label: str, height: float) -> tuple[str, bool, float]:
    """Wraps a box's label. Returns the text, whether it is vertical, and the box's width."""
    words = [word[:_LONGEST] for word in re.split(r"(?<=[_ ])|(?<=[a-z])(?=[A-Z])", label)]
    choices = []
    for limit in range(1, len(label) + 1):
        lines = [""]
        for word in words:
            if lines[-1] and len((lines[-1] + word).rstrip()) > limit:
                lines.append("")
            lines[-1] += word
        text = "\n".join(line.rstrip() for line in lines)
        along, across = _LETTER * max(map(len, text.split("\n"))), _LINE * len(lines)
        if across + 4 <= height:
            choices.append((text, False, along + 14))
        if along + 6 <= height:
            choices.append((text, True, across + 14))
    # A label that lies flat, or takes fewer lines, is worth a little more room.
    return min(choices, key=lambda choice: choice[2] + 20 * choice[1] + 14 * choice[0].count("\n"))
