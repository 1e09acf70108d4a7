"""The report's section on noise: the state fidelity against n, beside the classical bound."""

from collections.abc import Iterator

from pbtc.circuit.instructions import GRADIENT
from pbtc.commands.run import run
from pbtc.commands.simulation import Sampling
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.protocol.declaration import Declaration
from pbtc.report import charts
from pbtc.report.page import Section
from pbtc.report.study import Study
from pbtc.results.protocol_run import ONE_PORT, ProtocolRun

_PORTS = range(1, 7)
_AMPLITUDES, _GATES = 2**14, 1500  # Each point takes a few seconds.
_TRAJECTORIES, _SEED = 400, 1


def under_noise(section: Section, study: Study, protocol: Declaration) -> None:
    points = dict(_simulated(section, study, protocol))
    if not points:
        section.say(
            "No circuit with these parameters and flags is quick to simulate under noise. "
            "`pbtc run` goes further."
        )
        return
    noise, pairs = study.noise, study.pairs
    circuit = "circuit" if pairs and pairs.on_alice else "exported circuit"
    section.say(
        f"A Pauli error follows each two-qubit gate of the {circuit} with probability "
        f"{noise.two_qubit:g} and each one-qubit gate with {noise.one_qubit:g}, and each recorded "
        f"bit flips with {noise.readout:g}. The fidelity is that of the state `+`, given success. "
        "Each ± is one standard error."
    )
    if pairs:
        section.say(f"There is also {pairs}, which any ideal figure includes.")
    section.say(_verdict(points, protocol))
    if is_drawn := len(points) > 1:
        chart = charts.noise_chart(points)
        section.picture(chart, "The state fidelity under noise against the number of ports")
    rows = [["n", "qubits", "two-qubit", "success", "state fidelity", "ideal", "margin"]]
    for n, point in points.items():
        # The verdict marks one port itself.
        section.notes += [note for note in point.notes if note not in (ONE_PORT, *section.notes)]
        figures = (
            _figure(point.success, point.success_error),
            _figure(point.state_fidelity, point.state_fidelity_error),
            _figure(point.expected["state_fidelity"]),
            _figure(point.margin, sign="+"),
        )
        rows.append([str(n), f"{point.qubits:,}", f"{point.two_qubit:,}", *figures])
    section.table(rows, folded=is_drawn)
    flags = {**study.noise_flags, "shots": _TRAJECTORIES, "seed": _SEED}
    section.commands([study.command("run", list(points), **flags)])


def _simulated(
    section: Section, study: Study, protocol: Declaration
) -> Iterator[tuple[int, ProtocolRun]]:
    sampling = Sampling(_TRAJECTORIES, _SEED, 0.0, study.noise, study.pairs)
    for n in _PORTS:
        if n < protocol.teleported or not (study.ports_parameter or n == protocol.ports):
            continue
        if protocol.dimension ** (2 * (n + protocol.teleported)) > _AMPLITUDES:
            return
        result = None
        with section.attempt(f"n = {n} under noise"):
            experiment = Experiment(compiled_for_base(study.at(n), study.options))
            has_gradient = any(c.registers.get(GRADIENT) for c in experiment.protocol.circuits)
            if has_gradient or experiment.total.gates > _GATES:
                return
            result = run(study.at(n), study.options, sampling)
        if isinstance(result, ProtocolRun):
            yield n, result


def _verdict(points: dict[int, ProtocolRun], protocol: Declaration) -> str:
    bound = next(iter(points.values())).classical_bound
    if bound is None and protocol.teleported == 1:
        return "Under this channel one state is not average, so there is no classical bound."
    if bound is None:
        return "Copies of one state are not an average joint state, so there is no classical bound."
    above = ", ".join(
        f"{n} (post-selected, not port-based)" if ONE_PORT in point.notes else str(n)
        for n, point in points.items()
        if point.beats_classical
    )
    where = f"at n = {above}" if above else "at none of these sizes"
    return (
        f"Measuring the input and sending the result gives at most 2/(d + 1) = {bound:.4f}, "
        f"averaged over all states. The margin over that exceeds two standard errors {where}."
    )


def _figure(value: float | None, spread: float | None = None, sign: str = "") -> str:
    text = "" if value is None else f"{value:{sign}.4f}"
    return text if spread is None else f"{text} ± {spread:.4f}"
