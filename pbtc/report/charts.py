"""The report's charts, each a function from numbers to SVG."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from math import log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pbtc.backends.estimator import PhysicalDesign
from pbtc.commands.estimate import duration
from pbtc.commands.theory import Theory
from pbtc.commands.verify_protocol import Verification
from pbtc.protocol.methods import METHODS
from pbtc.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, blank_figure, styled, svg_of
from pbtc.results.protocol_run import ProtocolRun

_WIDTH = 5.8
_ROUNDING = 1e-11
_COLOURS = (BLUE, ORANGE, GREEN, "#8250df", "#bf3989")
_MARKERS = "os^Dv"
_LINES = ("-", "--", ":")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TIME_UNITS = (1e-6, 1e-3, 1, 60, 3600, 86_400, 31_557_600)


def merit_chart(curve: Sequence[Theory], verified: Sequence[Verification], own: int) -> str:
    with styled():
        figure, axes = _chart("ports n", "")
        ports = [point.ports for point in curve]
        axes.plot(ports, [p.fidelity for p in curve], ".-", color=BLUE, label="fidelity F")
        axes.plot(ports, [p.success for p in curve], "--", color=ORANGE, label="success p")
        kinds = (True, "o", INK, "verified on the circuit"), (False, "X", RED, "circuit differs")
        for ok, marker, colour, label in kinds:
            if found := [one for one in verified if one.ok == ok]:
                axes.scatter(
                    [one.expected.ports for one in found] * 2,
                    [one.fidelity for one in found] + [one.success for one in found],
                    s=70,
                    marker=marker,
                    facecolors="none" if ok else colour,
                    edgecolors=colour,
                    label=label,
                    zorder=3,
                )
        axes.set(xscale="log", ylim=(-0.03, 1.05))
        _log_ticks(axes.xaxis)
        _mark_ports(axes, own, 0.02)
        return _with_legend(figure)


def infidelity_chart(curve: Sequence[Theory], own: int) -> str | None:
    """Charts 1 − F and 1 − p against n, where they exceed numerical error. None if nowhere."""
    lines = {
        ("1 − F", ".-", BLUE): [(p.ports, 1 - p.fidelity, p.fidelity_error) for p in curve],
        ("1 − p", "--", ORANGE): [(p.ports, 1 - p.success, p.success_error) for p in curve],
    }
    with styled():
        figure, axes = _chart("ports n", "")
        for (label, look, colour), points in lines.items():
            if clear := [(n, gap) for n, gap, spread in points if gap > 2 * spread + _ROUNDING]:
                axes.plot(*zip(*clear, strict=True), look, color=colour, label=label)
        if not axes.lines:
            return None
        axes.set(xscale="log", yscale="log")
        _log_ticks(axes.xaxis)
        _log_ticks(axes.yaxis, powers=True)
        _mark_ports(axes, own, 0.02)
        return _with_legend(figure)


def noise_chart(points: Mapping[int, ProtocolRun]) -> str:
    """Charts the state fidelity against n, with noise (and error bars) and without."""
    with styled():
        figure, axes = _chart("ports n", "state fidelity, given success")
        ports, runs = list(points), list(points.values())
        # As floats, a missing figure is NaN, which leaves a gap.
        noisy, spread, ideal = np.array(
            [
                (r.state_fidelity, r.state_fidelity_error, r.expected["state_fidelity"])
                for r in runs
            ],
            float,
        ).T
        axes.plot(ports, noisy, "o-", color=BLUE, ms=4, label="under noise", zorder=3)
        axes.vlines(ports, noisy - spread, noisy + spread, color=BLUE)
        if not np.isnan(ideal).all():
            label = "noisy pairs alone" if runs[0].pair_noise else "without noise"
            axes.plot(ports, ideal, ".:", color=GREEN, label=label)
        if bound := runs[0].classical_bound:
            axes.axhline(bound, color=ORANGE, linestyle="--", label="classical bound")
        axes.set_xticks(ports)
        return _with_legend(figure)


def threshold_chart(thresholds: Mapping[str, Mapping[int, float]], own: int) -> str:
    """Charts, for each channel, the rate at which the classical bound is lost against n."""
    with styled():
        figure, axes = _chart("ports n", "rate that loses the classical bound")
        looks = zip(thresholds.items(), _COLOURS, _MARKERS, cycle(_LINES), strict=False)
        for (name, by_ports), colour, marker, dashes in looks:
            axes.plot([*by_ports], [*by_ports.values()], marker + dashes, color=colour, label=name)
        axes.set(xscale="log", ylim=(-0.03, 1.05))
        _log_ticks(axes.xaxis)
        _mark_ports(axes, own, 0.02)
        return _with_legend(figure)


def cost_chart(
    costs: Mapping[str, Mapping[int, float]], own: int | None = None, ink: str = INK
) -> str:
    """Charts cost against n. `costs` maps each line's name, such as a method, to cost by n."""
    with styled(ink):
        figure, axes = _chart("ports n", "Toffoli + T/4 + 6 · rotations")
        for method, by_ports in costs.items():
            # A method keeps its look whichever others apply.
            place = [*METHODS, method].index(method)
            colour, marker, dashes = (of[place % len(of)] for of in (_COLOURS, _MARKERS, _LINES))
            points = sorted((n, cost) for n, cost in by_ports.items() if cost)
            (line,) = axes.plot(*zip(*points, strict=True), marker + dashes, color=colour, ms=5)
            line.set_label(method)
            if place % 2:  # A neighbouring method's points often lie on top of these.
                line.set(markersize=9, markerfacecolor="none")
        axes.set(xscale="log", yscale="log")
        _log_ticks(axes.xaxis)
        _log_ticks(axes.yaxis, powers=True)
        if own:
            # The curves rise, so the top left and the bottom right are free.
            _mark_ports(axes, own, 0.94 if own <= min(min(c) for c in costs.values()) else 0.02)
        return _with_legend(figure)


def physical_chart(designs: Mapping[str, Sequence[PhysicalDesign]]) -> str:
    with styled():
        figure, axes = _chart("runtime", "physical qubits")
        for (name, rows), colour, marker in zip(designs.items(), cycle(_COLOURS), cycle(_MARKERS)):
            seconds, qubits = [row.seconds for row in rows], [row.qubits for row in rows]
            axes.plot(seconds, qubits, f"{marker}-", color=colour, label=_truncated(name, 18), ms=5)
        axes.set(xscale="log", yscale="log")
        if len(points := [row for rows in designs.values() for row in rows]) == 1:
            x, y = points[0].seconds, points[0].qubits
            axes.set(xlim=(x / 2, x * 2), ylim=(y / 2, y * 2))
            text = f"the only such design:\n{y:,} qubits, {duration(x)}"
            axes.annotate(text, (x, y), (0, 9), textcoords="offset points", ha="center")
        _log_ticks(axes.yaxis)
        _time_ticks(axes)
        if len(designs) == 1:
            return svg_of(figure)
        figure.set_figheight(4.4)
        return _with_legend(figure)


def share_chart(bars: Sequence[tuple[str, str, float]], total: float | None) -> str:
    """A bar chart of (label, group, cost). With a `total`, each bar also shows its percentage."""
    width, left, right, pitch = _WIDTH * 72, 135, 125, 21
    groups = sorted({group for _, group, _ in bars})
    top = 26 if len(groups) > 1 else 4
    longest = max(cost for _, _, cost in bars)
    with styled():
        figure, axes = blank_figure(width, top + pitch * len(bars))
        for place, (label, group, cost) in enumerate(bars):
            y, length = top + pitch * (place + 0.5), (width - left - right) * cost / longest
            colour = _COLOURS[groups.index(group)]
            amount = _short(cost) + (f" ({cost / total:.1%})" if total else "")
            axes.barh(y, max(length, 0.5), pitch * 0.7, left, color=colour)
            axes.text(left - 6, y, _truncated(label, 21), ha="right", va="center")
            axes.text(left + length + 5, y, amount, va="center")
        if len(groups) > 1:
            keys = [Patch(color=c, label=g) for g, c in zip(groups, _COLOURS, strict=False)]
            figure.legend(handles=keys, loc="upper center", ncols=2, borderaxespad=0)
        return svg_of(figure)


def _chart(x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(_WIDTH, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.grid()
    return figure, axes


def _with_legend(figure: Figure) -> str:
    lines = [*figure.axes[0].lines, *figure.axes[0].collections]
    named = [line for line in lines if not str(line.get_label()).startswith("_child")]
    labels = [str(line.get_label()) for line in named]
    figure.legend(named, labels, loc="outside upper center", ncols=3, columnspacing=1.2)
    return svg_of(figure)


def _mark_ports(axes: Axes, ports: int, height: float) -> None:
    axes.axvline(ports, color=GREY, linewidth=1, zorder=1)
    low, high = map(log10, axes.get_xlim())
    leftwards = log10(ports) > (low + high) / 2
    axes.annotate(
        f"n = {ports:,}",
        (ports, height),
        (-4 if leftwards else 4, 0),
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
        ha="right" if leftwards else "left",
    )


def _log_ticks(axis: Axis, powers: bool = False) -> None:
    low, high = axis.get_view_interval()
    decades = log10(high / low)
    steps = (1,) if decades > 2.5 else (1, 2, 5)
    even = MaxNLocator(5, steps=(1, 2, 5, 10), integer=True)
    axis.set_major_locator(LogLocator(subs=steps, numticks=9) if decades > 1 else even)
    axis.set_minor_locator(NullLocator())
    written = _power if powers and decades > 2.5 else _plain
    axis.set_major_formatter(FuncFormatter(lambda value, _: written(value)))


def _time_ticks(axes: Axes) -> None:
    """Puts the runtime axis's ticks at round numbers of seconds, minutes, hours and so on."""
    low, high = axes.get_xlim()
    low, high = low / 1.3, high * 1.3
    steps = (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [
        unit * step * 10**power
        for unit, limit in zip(_TIME_UNITS, (*_TIME_UNITS[1:], high * 2), strict=True)
        for power in range(12)
        for step in steps
        if low <= unit * step * 10**power <= min(high, limit * 0.75)
    ]
    room = 7 if high < _TIME_UNITS[-2] else 4  # Days and years make longer labels.
    ticks = ticks[:: len(ticks) // room + 1]
    axes.set_xticks(ticks, [duration(tick * (1 + 1e-12)).replace(".0 ", " ") for tick in ticks])
    axes.set_xlim(low, high)
    axes.xaxis.set_minor_locator(NullLocator())


def _plain(value: float) -> str:
    return f"{value:,.0f}" if value >= 1 else f"{value:g}"


def _power(value: float) -> str:
    return "10" + str(round(log10(value))).translate(_RAISED)


def _short(value: float) -> str:
    if value < 1e7:
        return f"{value:,.0f}" if value >= 100 else f"{value:g}"
    digits, exponent = f"{value:.2e}".split("e")
    return f"{float(digits):g}×{_power(10 ** int(exponent))}"


def _truncated(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
