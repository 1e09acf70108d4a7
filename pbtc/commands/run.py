"""`run`: sampled shots of a protocol or of one operation."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pbtc.backends.readout import ShotLayout, decode
from pbtc.backends.simulator import DUMP, check_size, check_width
from pbtc.commands import inputs, simulation
from pbtc.commands.display import Result, Table
from pbtc.commands.theory import theory
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qsharp.project import EXPERIMENT, qudit_preparation
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.noise import Noise
from pbtc.experiment.result import ProtocolRun, classical_bound
from pbtc.experiment.shots import noisy_shots
from pbtc.experiment.teleportation import teleported
from pbtc.meaning.interpret import State
from pbtc.meaning.reference import Reference
from pbtc.program.statements import Operation

_SHOWN_STATES = 32
_IDEAL_RESOURCE = (
    "`--bound resource` assumes the ideal resource state, which noise spoils, so `--error` no "
    "longer bounds the measurement's error; `--bound any` holds for every state"
)
_FEWER_DRAWS = (
    "the limit on work stopped this run at {:,} draws of faults; for a smaller error, average "
    "runs with several values of `--seed`"
)
_SHARED_DRAWS = (
    "the limit on work let the {:,} shots with a fault be sampled from only {:,} draws, so "
    "their counts are no more precise than that many shots"
)


@dataclass(frozen=True)
class BasisState:
    """One reading of the registers.

    `probability` is None under noise, and `amplitude` also where registers are left out.
    """

    registers: dict[str, Any]
    count: int
    probability: float | None
    amplitude: complex | None

    def as_dict(self) -> dict[str, Any]:
        pair = None if self.amplitude is None else [self.amplitude.real, self.amplitude.imag]
        fields = vars(self) | {"amplitude": pair}
        return {name: value for name, value in fields.items() if value is not None}


@dataclass(frozen=True)
class OperationRun(Result):
    """What the registers hold after one operation, the likeliest first."""

    operation: str
    shots: int
    states: tuple[BasisState, ...]
    notes: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        states = [state.as_dict() for state in self.states]
        fields = {"operation": self.operation, "shots": self.shots, "states": states}
        return fields | ({"notes": list(self.notes)} if self.notes else {})

    def _sections(self) -> Sequence[Table | str]:
        first = self.states[0]
        exact = [name for name in ("amplitude", "probability") if getattr(first, name) is not None]
        rows = [[*first.registers, "count", *exact[:1]]]
        for state in self.states[:_SHOWN_STATES]:
            figures = [_shown(getattr(state, name)) for name in exact[:1]]
            rows.append([*map(str, state.registers.values()), str(state.count), *figures])
        hidden = len(self.states) - _SHOWN_STATES
        more = f"and {hidden:,} more, which `--json` lists" if hidden > 0 else ""
        return [rows, more, *(f"Note: {note}." for note in self.notes)]


def run(
    program: Program,
    options: Mapping[str, Any],
    sampling: inputs.Sampling,
    state: inputs.QuditState = "+",
    values: Mapping[str, Any] | None = None,
    show: Sequence[str] = (),
) -> ProtocolRun | OperationRun:
    values, show = inputs.register_values(values), inputs.register_names(show)
    compilation = (compiled_for_base if sampling.machine else compiled)(program, options)
    inputs.check_takes_values(compilation, values)
    state = inputs.state_of(compilation, state)
    inputs.check_shows_registers(compilation, show)
    if compilation.is_protocol:
        return _run_protocol(compilation, sampling, state)
    return _run_operation(compilation, sampling, values, show)


def _run_protocol(
    compilation: Compilation, sampling: inputs.Sampling, state: inputs.QuditState
) -> ProtocolRun:
    protocol = compilation.protocol
    amplitudes = inputs.qudit_state(state, protocol.dimension, sampling.seed)
    layout = ShotLayout(protocol.ports, protocol.dimension, protocol.outcome_width, protocol.inputs)
    if sampling.machine:
        fields = _weighted_runs(compilation, sampling, sampling.machine, amplitudes, layout)
    else:
        fields = _protocol_shots(compilation, sampling, amplitudes, layout)
    amplification, notes = compilation.circuits.amplification, fields.get("notes", ())
    if sampling.is_noisy and amplification and amplification.bound == "resource":
        notes = (*notes, _IDEAL_RESOURCE)
    # Theory's fidelity and the bound are means over all joint states, and several copies of one
    # state are not average.
    ideal, is_single = theory(compilation), protocol.inputs == 1
    fidelity = ideal.state_fidelity if is_single else None
    return ProtocolRun(
        **fields | {"notes": notes},
        expected={"success": ideal.success, "state_fidelity": fidelity},
        classical_bound=classical_bound(protocol.dimension) if is_single else None,
    )


def _weighted_runs(
    compilation: Compilation,
    sampling: inputs.Sampling,
    noise: Noise,
    state: Sequence[complex],
    layout: ShotLayout,
) -> dict[str, Any]:
    """The fields of a `ProtocolRun` that come from simulating a machine's noise."""
    random, shots = np.random.default_rng(sampling.seed), sampling.shots
    size = simulation.protocol_amplitudes(compilation)
    runs, notes = simulation.noisy_runs(Experiment(compilation, state), size, noise, random)
    figures = teleported(runs, layout, shots)
    probabilities = {0: max(0, 1 - figures.success), **figures.probabilities}
    sampled = decode(layout, _as_shots(_sampled(probabilities, shots, random), layout))
    is_cut_short = runs.drawn < shots and not figures.is_precise
    return vars(sampled) | {
        "success": figures.success,
        "success_error": figures.success_error,
        "state_fidelity": figures.state_fidelity,
        "state_fidelity_error": figures.state_fidelity_error,
        "qubits": runs.circuit.qubits,
        "two_qubit": runs.circuit.two_qubit,
        "fault_free": 1 - runs.faults.probability,
        "draws": runs.drawn,
        "notes": (*notes, _FEWER_DRAWS.format(runs.drawn)) if is_cut_short else notes,
    }


def _protocol_shots(
    compilation: Compilation,
    sampling: inputs.Sampling,
    amplitudes: Sequence[complex],
    layout: ShotLayout,
) -> dict[str, Any]:
    """The fields of a `ProtocolRun` that come from simulating the Q#."""
    random, shots, noise = np.random.default_rng(sampling.seed), sampling.shots, sampling.noise
    simulator, notes = simulation.protocol_simulator(compilation, amplitudes, shots, noise)
    if noise:
        counts = simulator.shots(EXPERIMENT, shots, noise, _qdk_seed(random))
        return vars(decode(layout, counts)) | {"notes": notes}
    prepare = f"let prepare = {qudit_preparation(amplitudes)}; ApplyToEach(prepare, inputs);"
    final = simulation.after_measurement(
        compilation, simulator, prepare, "ApplyToEach(Adjoint prepare, bob);"
    )
    probabilities: dict[int, float] = defaultdict(float)
    for key, amplitude in final.items():
        probabilities[key % (1 << layout.width)] += abs(amplitude) ** 2
    return vars(decode(layout, _as_shots(_sampled(probabilities, shots, random), layout)))


def _as_shots(counts: Mapping[int, int], layout: ShotLayout) -> dict[tuple[int, ...], int]:
    return {tuple(key >> i & 1 for i in range(layout.width)): n for key, n in counts.items()}


def _run_operation(
    compilation: Compilation,
    sampling: inputs.Sampling,
    values: Mapping[str, Any],
    show: Sequence[str],
) -> OperationRun:
    source, random = compilation.source, np.random.default_rng(sampling.seed)
    shots, noise = sampling.shots, sampling.noise
    check_width(source.width)
    mask = inputs.mask_of(source, show)
    experiment = Experiment(compilation, bits=inputs.packed(source, values))
    bits, (export,) = experiment.bits, experiment.exports
    check_size(1, experiment.total.gates)
    log.info("interpreting %s", source.name)
    # The interpreter says which promise an input breaks, where the circuit would just go wrong.
    size = len(_interpreted(compilation.reference(source), bits, values))
    if sampling.machine:
        runs, notes = simulation.noisy_runs(experiment, size, sampling.machine, random)
        counts, faulty = noisy_shots(runs, mask, shots)
        notes += (_SHARED_DRAWS.format(faulty, runs.drawn),) if runs.drawn < faulty else ()
        return OperationRun(source.name, shots, _readings(source, show, counts, {}), notes)
    workload = simulation.check_circuits(compilation, [export.plain], size, shots, noise)
    simulator = simulation.simulator_of(
        compilation, qsharp_files(compilation, [export], bits=bits), workload
    )
    final: Mapping[int, complex] = {}
    if noise:
        shot_counts = simulator.shots(EXPERIMENT, shots, noise, _qdk_seed(random))
        counts = Counter(
            {sum(bit << i for i, bit in enumerate(shot)): n for shot, n in shot_counts.items()}
        )
    else:
        statements = [
            f"ApplyXorInPlaceL({bits}L, qubits);",
            f"Main.{export.name}({export.arguments('qubits')});",
            DUMP,
        ]
        (final,) = simulator.states(source.width, statements)
        counts = _sampled(
            {key: abs(amplitude) ** 2 for key, amplitude in final.items()}, shots, random
        )
    return OperationRun(source.name, shots, _readings(source, show, counts, final))


def _readings(
    source: Operation, show: Sequence[str], counts: Mapping[int, int], final: Mapping[int, complex]
) -> tuple[BasisState, ...]:
    """The shown registers' values, the likeliest first. Under noise the `final` state is empty."""
    mask = inputs.mask_of(source, show)
    seen: Counter[int] = Counter()
    probabilities: dict[int, float] = defaultdict(float)
    for key, count in counts.items():
        seen[key & mask] += count
        probabilities[key & mask] += abs(final.get(key, 0)) ** 2
    states = []
    for key in sorted(
        seen, key=lambda key: (-(round(probabilities[key], 12) if final else seen[key]), key)
    ):
        every = inputs.unpacked(source, key)
        registers = {name: every[name] for name in show or every}
        exact = probabilities[key] if final else None, None if show else final.get(key)
        states.append(BasisState(registers, seen[key], *exact))
    return tuple(states)


def _interpreted(reference: Reference, bits: int, values: Mapping[str, Any]) -> State:
    try:
        return reference.run({bits: 1}).state
    except PbtError as failure:
        (mistake,) = failure.diagnostics
        given = reference.checked.given
        unset = [p.register.name for p in given if p.register.name not in values]
        if mistake.code is not Code.FAILED_ASSUMPTION or not unset:
            raise
        hint = f"`{'`, `'.join(unset)}` started as zero bits; `--set {unset[0]}=…` gives a value"
        raise PbtError(replace(mistake, help=hint)) from None


def _sampled(
    probabilities: Mapping[int, float], shots: int, random: np.random.Generator
) -> Counter[int]:
    keys = sorted(probabilities)
    weights = np.array([probabilities[key] for key in keys])
    return Counter(
        dict(zip(keys, random.multinomial(shots, weights / weights.sum()).tolist(), strict=True))
    )


def _qdk_seed(random: np.random.Generator) -> int:
    """A seed far from the user's own: qdk gives shot i the seed + i, so near seeds share shots."""
    return int(random.integers(1 << 31))


def _shown(amplitude: complex) -> str:
    real, imaginary = (round(part, 6) + 0.0 for part in (amplitude.real, amplitude.imag))
    return f"{real:.6f}{imaginary:+.6f}i" if imaginary else f"{real:.6f}"
