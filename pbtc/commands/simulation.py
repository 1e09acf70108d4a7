"""Running an experiment on qdk's simulator or as noisy trajectories, if it is small enough."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pbtc import limits
from pbtc.backends.simulator import TOO_LARGE, Simulator, State, Workload, check_size, check_width
from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.instructions import GRADIENT, Operation
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.driver.compilation import Compilation
from pbtc.emit.qsharp.entry_points import EXPERIMENT, final_state_program
from pbtc.experiment.apart import compiled_apart
from pbtc.experiment.circuit import Experiment
from pbtc.experiment.selection import Selection, select
from pbtc.noise.channels import Placed
from pbtc.noise.model import Noise, noise_of
from pbtc.noise.pairs import PairNoise, pair_noise_of
from pbtc.noise.trajectories import Trajectories
from pbtc.syntax import tree

DEFAULT_SHOTS = 1000

_FAULTS_TO_DOUBLE = 5  # So many faults double the amplitudes, by spoiling cancellations.
_SHOT_GATES = 50  # Starting a shot takes about as long as these.
_ELEMENTARY_SPREAD = 4  # Halfway through a Toffoli's elementary gates, the state is larger.
_SHOTS_HINT = "under `--noise` each shot is simulated: take fewer `--shots`, less noise"
_APART = (
    "noise on Alice's ports acts between `PrepareResource` and `Dilate`, so the two are compiled "
    "apart; that may take more gates than the exported circuit, which `--pair-noise-side bob` "
    "runs, so under gate noise the two sides do not compare"
)
_GRADIENT_HINT = (
    "a phase gradient of b qubits takes 2^b times the amplitudes: "
    "use `--goal gates`, or a larger `--error`"
)


@dataclass(frozen=True)
class Sampling:
    """The settings of a run: shots, seed, and either qdk's `noise` or a `machine`'s error rates.

    Noise on the `pairs` goes with a machine, whose rates may all be 0.
    """

    shots: int
    seed: int | None
    noise: float
    machine: Noise | None
    pairs: PairNoise | None = None

    @property
    def is_noisy(self) -> bool:
        return bool(self.noise) or self.machine not in (None, Noise()) or bool(self.pairs)


def checked_seed(seed: object) -> int | None:
    return None if seed is None else arguments.whole("--seed", seed, "from 0 up", 0)


def sampling_of(
    shots: object = DEFAULT_SHOTS,
    seed: object = None,
    noise: object = 0.0,
    noise_2q: object = None,
    noise_1q: object = None,
    noise_readout: object = None,
    pair_noise: object = None,
    pair_noise_side: object = None,
) -> Sampling:
    """Validates the shots, seed and noise that a caller gives to `run`."""
    checked = Sampling(
        arguments.whole("--shots", shots, f"in 1..{limits.SHOTS:,}", 1, limits.SHOTS),
        checked_seed(seed),
        arguments.share("--noise", noise, ends=True, wanted="be a probability"),
        noise_of(noise_2q, noise_1q, noise_readout),
        pair_noise_of(pair_noise, pair_noise_side),
    )
    if checked.noise and checked.pairs:
        hint = "give the gates' noise as `--noise-2q`, `--noise-1q` and `--noise-readout`"
        raise error(Code.OPTION, "`--noise` does not go with `--pair-noise`", help=hint)
    if checked.noise and checked.machine:
        raise error(
            Code.OPTION,
            "`--noise` does not go with `--noise-2q`, `--noise-1q` or `--noise-readout`",
            help="they are two models: drop `--noise`, and give each of a machine's rates",
        )
    return replace(checked, machine=checked.machine or Noise()) if checked.pairs else checked


class Shots(NamedTuple):
    """The counts of each measured value, and the exact `final` state if there was no noise."""

    counts: Mapping[int, int]
    final: State


def qsharp_shots(
    experiment: Experiment, amplitudes: float, sampling: Sampling
) -> tuple[Shots, tuple[str, ...]]:
    """Simulates the emitted Q# on qdk, and gives shots and notes. Without noise it runs once."""
    compilation, protocol = experiment.compilation, experiment.protocol
    random, shots, noise = np.random.default_rng(sampling.seed), sampling.shots, sampling.noise
    workload = check_circuits(compilation, protocol.circuits, amplitudes, shots, noise)
    selection = select(experiment, profile=None) if noise else Selection(experiment, False)
    simulator = simulator_of(compilation, experiment.files(selection.optimised), workload)
    if noise:
        # qdk gives shot i the seed + i, so near seeds would share shots.
        counts = simulator.shots(EXPERIMENT, shots, noise, seed=int(random.integers(1 << 31)))
        return Shots(counts, {}), selection.remarks
    (final,) = simulator.states(protocol.width, final_state_program(protocol, experiment.start))
    probabilities: dict[int, float] = defaultdict(float)
    for basis_state, amplitude in final.items():
        probabilities[protocol.result_of(basis_state)] += abs(amplitude) ** 2
    return Shots(sampled(probabilities, shots, random), final), ()


def trajectories_of(
    experiment: Experiment, amplitudes: float, sampling: Sampling
) -> tuple[Trajectories, tuple[str, ...]]:
    """Sets up Monte Carlo simulation of the exported circuit under noise, and gives any notes.

    `amplitudes` estimates the size of its sparse state, so that too large a one is refused.
    """
    assert sampling.machine
    gates = experiment.total.gates
    check_circuits(
        experiment.compilation, experiment.protocol.circuits, _ELEMENTARY_SPREAD * amplitudes
    )
    if gates > limits.NOISY_GATES:
        message = f"{gates:,} gates are too many to simulate under a machine's noise"
        hint = f"the limit is {limits.NOISY_GATES:,}: {TOO_LARGE}"
        raise error(Code.LIMIT, message, help=hint)
    check_user_qsharp(experiment)
    pairs, random = sampling.pairs, np.random.default_rng(sampling.seed)
    notes: tuple[str, ...] = (_APART,)
    if pairs and pairs.on_alice:
        circuit = experiment.around(compiled_apart(experiment.compilation))
    else:
        selection = select(experiment)
        circuit, notes = selection.circuit, selection.remarks
    channels = [*_channels(circuit, pairs)] if pairs else []
    return Trajectories(circuit, sampling.machine, random, channels), notes


def _channels(circuit: FlatCircuit, pairs: PairNoise) -> Iterator[Placed]:
    """A channel on each noisy port. Nothing touches Bob's between the resource and the readout."""
    sides = [("measurement", circuit.discarded[0])] * pairs.on_alice
    sides += [("readout", circuit.results[-1])] * pairs.on_bob
    for stage, ports in sides:
        assert ports.levels
        yield from (Placed(stage, port, pairs.kraus(ports.levels)) for port in ports.elements)


def sampled(weights: Mapping[int, float], shots: int, random: np.random.Generator) -> Counter[int]:
    """Multinomial counts of `shots` samples from a distribution, which need not be normalised."""
    keys = sorted(weights)
    shares = np.array([weights[key] for key in keys])
    counts = random.multinomial(shots, shares / shares.sum()).tolist()
    return Counter(dict(zip(keys, counts, strict=True)))


def check_user_qsharp(experiment: Experiment) -> None:
    """Loads a user's own Q#, so that an error in it is reported at its `extern`."""
    if experiment.protocol.calls_user_qsharp:
        simulator_of(experiment.compilation, experiment.files())


def check_circuits(
    compilation: Compilation,
    circuits: Sequence[Operation],
    amplitudes: float,
    shots: int = 1,
    noise: float = 0.0,
) -> Workload:
    """Refuses circuits too large to simulate. Without noise they run once for all the shots."""
    qubits = max(sum(circuit.registers.values()) for circuit in circuits)
    check_width(qubits)
    gates = compilation.total(circuits).gates
    advice = TOO_LARGE
    if gradient := max(circuit.registers.get(GRADIENT, 0) for circuit in circuits):
        amplitudes, advice = amplitudes * 2.0 ** min(gradient, 64), _GRADIENT_HINT
    elif noise:
        advice = f"{_SHOTS_HINT}, or {advice}"
    if noise and amplitudes > 1:
        doublings = min(noise * min(gates, 1 << 62) / _FAULTS_TO_DOUBLE, 64)
        amplitudes = max(amplitudes, min(amplitudes * 2**doublings, 2.0 ** min(qubits, 64)))
    return check_size(
        amplitudes, shots * (gates + qubits + _SHOT_GATES) if noise else gates, advice
    )


def simulator_of(
    compilation: Compilation, files: Mapping[str, str], workload: Workload | None = None
) -> Simulator:
    """Loads a Q# project into qdk. An error is reported at the user's `extern`, if there is one."""
    try:
        return Simulator(files, workload)
    except PbtError as failure:
        if not (externs := compilation.checker.externs):
            raise
        cause = re.sub(r"[^\s\[]*pbtc-\w+[/\\]src[/\\]", "", str(failure.__cause__)).strip()

        def named(node: tree.Operation) -> bool:
            name, file = node.qsharp_name, node.qsharp_file
            return bool((name and name.text in cause) or (file and Path(file.text).name in cause))

        culprit = next(filter(named, externs), externs[0])
        raise error(
            Code.HANDWRITTEN,
            f"the Q# for `{culprit.name.text}` does not compile:\n{cause}",
            (culprit.qsharp_name or culprit.name).span,
            help="it takes a `Qubit[]` for each register and a `Unit => Unit is Adj` for each "
            "`op`, returns `Unit`, and `is Adj`",
        ) from None
