"""The input and output of a teleportation's run: a state in, success and fidelity out."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import log2, perm
from typing import Any

from pbtc.backends.simulator import check_size
from pbtc.circuit.flat.gates import inverse, on_each
from pbtc.circuit.optimiser.prepare import preparation
from pbtc.commands import inputs
from pbtc.commands.simulation import Sampling, Shots, sampled
from pbtc.commands.theory import expectation
from pbtc.driver.compilation import Compilation
from pbtc.noise.teleportation import teleported
from pbtc.noise.trajectories import Trajectories
from pbtc.protocol.bounds import BOUNDS
from pbtc.protocol.methods import METHODS
from pbtc.results.protocol_run import ProtocolRun
from pbtc.results.readout import decode
from pbtc.stages import InputState
from pbtc.theory.dimensions import count_equal_weights

_IDEAL_RESOURCE = (
    "`--bound {}` assumes the ideal resource state, which noise spoils, so `--error` no "
    "longer bounds the measurement's error; `--bound any` holds for every state"
)
_ONE_STATE = (
    "{} harms some states more than others: this run teleports one `--state`, so it has no "
    "classical bound, and theory's figures are means over all states"
)
_COPIES = (
    "every input is in the same state, whose success probability need not be theory's, which is "
    "a mean over all joint states"
)
_CUT_SHORT = (
    "the limit on work stopped this run at {:,} trajectories; for a smaller error, average "
    "runs with several values of `--seed`"
)


class TeleportationInterface:
    """Runs of a teleportation: each input is in `state`, which is unprepared on Bob's ports."""

    def __init__(self, compilation: Compilation, state: str, seed: int | None) -> None:
        self.compilation, self._declaration = compilation, compilation.eigenvalues.declaration
        self._layout = self._declaration.layout
        self._state = inputs.qudit_state(state, self._layout.dimension, seed)

    @property
    def least_qubits(self) -> int:
        """A lower bound on the qubits: those of the ports, the inputs and the outcome."""
        layout = self._layout
        return layout.width + (layout.ports + layout.inputs) * layout.port_bits

    @cached_property
    def start(self) -> InputState:
        gates, width = preparation(self._state), self._layout.port_bits
        each = (range(i * width, (i + 1) * width) for i in range(self._layout.inputs))
        return InputState(on_each(gates, each), tuple(inverse(gates)))

    def amplitudes(self) -> float:
        """Estimates a simulation's nonzero amplitudes, and refuses too many before lowering."""
        n, d, k = self._layout.ports, self._layout.dimension, self._layout.inputs
        check_size(2.0 ** min(n * log2(d), 64))
        amplitudes = float(count_equal_weights(d, n + k) * perm(n, k))
        check_size(amplitudes)
        amplitudes *= max(
            1, METHODS[str(self.compilation.protocol.method)].spread(self._declaration)
        )
        check_size(amplitudes)
        return amplitudes

    def from_shots(self, shots: Shots, sampling: Sampling, notes: Sequence[str]) -> ProtocolRun:
        return self._run(shots.counts, sampling, notes)

    def from_trajectories(
        self, trajectories: Trajectories, sampling: Sampling, notes: Sequence[str]
    ) -> ProtocolRun:
        """The result of a noisy run, from each trajectory's exact outcome probabilities."""
        means = teleported(trajectories, self._layout, sampling.shots)
        outcomes = {0: max(0, 1 - means.success), **means.probabilities}
        if trajectories.count < sampling.shots and not means.is_precise:
            notes = (*notes, _CUT_SHORT.format(trajectories.count))
        return self._run(
            sampled(outcomes, sampling.shots, trajectories.random),
            sampling,
            notes,
            success=means.success,
            success_error=means.success_error,
            state_fidelity=means.state_fidelity,
            state_fidelity_error=means.state_fidelity_error,
            qubits=trajectories.circuit.qubits,
            two_qubit=trajectories.circuit.two_qubit,
            fault_free=means.fault_free,
            draws=trajectories.count,
        )

    def _run(
        self, counts: Mapping[int, int], sampling: Sampling, notes: Sequence[str], **fields: Any
    ) -> ProtocolRun:
        layout, amplification = self._layout, self.compilation.protocol.amplification
        shots = {tuple(key >> i & 1 for i in range(layout.width)): n for key, n in counts.items()}
        if sampling.is_noisy and amplification and BOUNDS[amplification.bound].assumes_resource:
            notes = (*notes, _IDEAL_RESOURCE.format(amplification.bound))
        ideal, pairs = expectation(self.compilation, sampling.pairs), sampling.pairs
        if layout.inputs > 1 and self.compilation.eigenvalues.can_fail:
            notes = (*notes, _COPIES)
        elif layout.inputs == 1 and pairs and not pairs.is_isotropic:
            notes = (*notes, _ONE_STATE.format(pairs.name))
            ideal = ideal._replace(classical_bound=None)
        fields |= pairs.keywords if pairs else {}
        return ProtocolRun(
            **vars(decode(layout, shots)) | fields,
            expected=ideal.figures,
            classical_bound=ideal.classical_bound,
            notes=(*notes, *ideal.notes),
        )
