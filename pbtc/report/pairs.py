"""The report's section on noisy pairs: the rate at which the classical bound is lost, against n."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pbtc.noise.pairs import CHANNELS, DEFAULT_SIDE, PairNoise, ports_of
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.noisy import NoisyPairs, without_closed_form
from pbtc.report import charts
from pbtc.report.page import Section
from pbtc.report.study import Study
from pbtc.report.trends import theory_ports
from pbtc.results.protocol_run import classical_bound

_DENSE_ROWS = 256  # A threshold takes some thirty evaluations.
_RATES = np.linspace(0, 1, 21).tolist()  # On both sides, errors cancel again at a high rate.
_ROUNDING = 1e-12


def noisy_pairs(section: Section, study: Study, protocol: Declaration) -> None:
    ports = theory_ports(study, protocol)
    if protocol.teleported == 1:
        _thresholds(section, study, protocol, ports)
    else:
        section.say("Several qudits have no classical bound here, so no rate loses it.")
    if noise := study.pairs:
        sizes = [n for n in ports if n == protocol.ports or _is_quick(protocol, noise, n)]
        _figures(section, study, noise, sizes)


def _is_quick(protocol: Declaration, noise: PairNoise, n: int) -> bool:
    is_dense = without_closed_form(protocol, noise)
    return not is_dense or protocol.dimension ** min(n + protocol.teleported, 64) <= _DENSE_ROWS


def _thresholds(section: Section, study: Study, protocol: Declaration, ports: list[int]) -> None:
    side, d = study.pairs.side if study.pairs else DEFAULT_SIDE, protocol.dimension
    found: dict[str, dict[int, float | None]] = {name: {} for name in CHANNELS}
    for n in ports:
        with section.attempt(f"noisy pairs at n = {n:,}"):
            model = NoisyPairs(study.for_theory(n).eigenvalues)
            for name in CHANNELS:
                if _is_quick(protocol, PairNoise(name, 1, side), n):
                    found[name][n] = _first_root(_margin(model, name, side, d))
    if not (sizes := sorted({n for by_ports in found.values() for n in by_ports})):
        section.say("No size of this protocol is quick to work out under noisy pairs.")
        return
    section.say(
        f"A channel acts on {ports_of(side)} before Alice measures, and the gates are ideal. Each "
        "figure is the least rate at which the mean state fidelity, given success, is no more than "
        f"the classical bound 2/(d + 1) = {classical_bound(d):.4f}. It is 0 where ideal pairs do "
        "no better."
    )
    if any(len(by_ports) < len(ports) for by_ports in found.values()):
        section.say(
            f"Where there is no closed form, matrices of up to {_DENSE_ROWS} rows are used."
        )
    drawn = {
        name: {n: rate for n, rate in by_ports.items() if rate is not None}
        for name, by_ports in found.items()
    }
    if is_drawn := len(sizes) > 1 and any(drawn.values()):
        chart = charts.threshold_chart(drawn, protocol.ports)
        section.picture(
            chart, "The rate that loses the classical bound against the number of ports"
        )
    rows = [
        [f"{n:,}", *(_rate(own[n]) if n in own else "" for own in found.values())] for n in sizes
    ]
    section.table([["n", *found], *rows], folded=is_drawn)


def _margin(model: NoisyPairs, name: str, side: str, d: int) -> Callable[[float], float]:
    """A function of the rate, positive where F/p > 1/d, which is to beat the classical bound."""

    def margin(rate: float) -> float:
        figures = model.figures(PairNoise(name, rate, side))
        return d * figures.fidelity - (1 + _ROUNDING) * figures.success

    return margin


def _first_root(margin: Callable[[float], float]) -> float | None:
    from scipy.optimize import brentq

    if margin(0) <= 0:
        return 0.0
    bracket = next((pair for pair in pairwise(_RATES) if margin(pair[1]) <= 0), None)
    return float(brentq(margin, *bracket, xtol=1e-9)) if bracket else None


def _rate(rate: float | None) -> str:
    return "never" if rate is None else f"{rate:.6f}"


def _figures(section: Section, study: Study, noise: PairNoise, ports: list[int]) -> None:
    points = []
    for n in ports:
        with section.attempt(f"theory at n = {n:,} with {noise}"):
            points.append(study.theory_at(n, noise))
    if not points:
        return
    section.say(f"With {noise}, theory gives:")
    rows = [["n", "fidelity F", "success p", "state fidelity"]]
    for point in points:
        figures = point.fidelity, point.success, point.state_fidelity
        rows.append([f"{point.ports:,}", *("" if x is None else f"{x:.10f}" for x in figures)])
    section.table(rows)
    section.commands([study.command("theory", [point.ports for point in points], **noise.keywords)])
