"""Quantum trajectories: sparse simulations of a circuit with sampled faults, up to a limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pbtc import limits
from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log
from pbtc.noise.channels import ChannelStep, Placed
from pbtc.noise.fusion import FusedGate, fused_gates
from pbtc.noise.model import Faults, Noise, Paulis
from pbtc.noise.states import WORD_BITS, States

TOO_LARGE = (
    "use smaller parameters or lower rates; `pbtc build --emit qasm` gives the circuit for "
    "another simulator, and `pbtc estimate` counts one of any size"
)

# A standard error from fewer samples than these is itself too uncertain to quote.
_FEWEST_SAMPLES = 100
_FIRST_BATCH, _LARGEST_BATCH = 4, 1024
_BATCH_GATES = 1 << 22  # Trajectories times gates, which bounds the table of faults.
_AT_ONCE = 1 << 15  # Amplitudes: more would not fit a processor's cache.
# Work is counted in steps on one amplitude. A gate takes a fixed share, and long keys are slower.
_GATE_WORK, _LONG_KEY_WORK = 1000, 10
_LISTED_WORK = 2 * 10**8  # Some seconds.


class Trajectories:
    """A Monte Carlo simulator of a circuit under noise. It has sampled `count` trajectories."""

    def __init__(
        self,
        circuit: FlatCircuit,
        noise: Noise,
        random: np.random.Generator,
        channels: Sequence[Placed] = (),
    ) -> None:
        self.circuit, self.noise, self.random = make_elementary(circuit), noise, random
        gates, starts = self.circuit.gates, dict(self.circuit.stages)
        steps = [
            (starts[stage], ChannelStep(qubits, kraus, place))
            for place, (stage, qubits, kraus) in enumerate(channels, len(gates))
        ]
        self.faults = Faults(gates, noise, [step.probabilities for _, step in steps])
        self.count = 0
        self._qubits = self.circuit.qubits
        self._steps = fused_gates(gates, self._qubits, steps)
        self._work = 0

    def fault_free(self) -> States:
        """The exact final state of the trajectory that has no fault."""
        log.info("simulating the fault-free trajectory")
        (final,) = self._finals(self.faults.none(1), None, self._work + limits.NOISY_WORK)
        return final

    def can_list(self) -> bool:
        """Whether all the different trajectories are quick to simulate.

        It judges by the fault-free one, which must be the only one so far.
        """
        each = self._work - _GATE_WORK * len(self.circuit.gates)
        return self.faults.patterns <= _LISTED_WORK / max(1, each)

    def listed(self) -> Iterator[States]:
        """The exact final state of every faulty trajectory, scaled by its probability's root."""
        for faults, probabilities in self.faults.listed(self._largest_batch):
            self.count += len(faults)
            for states in self._finals(faults, None, self._work + limits.NOISY_WORK):
                scales = np.sqrt(probabilities)[states.owners + states.trajectories.start]
                yield replace(states, amplitudes=states.amplitudes * scales)

    def faulty(self, samples: int, amplitudes: int) -> Iterator[Iterator[States]]:
        """Batches of faulty trajectories' final states: `samples` in all, or up to the work limit.

        A state of more than `amplitudes` is resampled, so only its mean is exact. Each batch must
        be consumed before the next is asked for.
        """
        start, fewest = self._work, min(samples, _FEWEST_SAMPLES)
        size = min(samples, _FIRST_BATCH) if self.faults.probability else 0
        # The first batch is a trial. It may take its share of the work of the fewest samples.
        allowed = limits.NOISY_WORK * size // max(1, fewest)
        while size > 0:
            log.info(
                "simulating faulty trajectories: %s of at most %s",
                f"{self.count:,}",
                f"{samples:,}",
            )
            self.count += size
            yield self._finals(self.faults.sample(size, self.random), amplitudes, start + allowed)
            affordable = self.count * limits.NOISY_WORK // max(1, self._work - start)
            size = min(self._largest_batch, min(samples, max(fewest, affordable)) - self.count)
            size = min(size, 64 * self.count)
            allowed = 4 * limits.NOISY_WORK

    @property
    def _largest_batch(self) -> int:
        """The most trajectories to simulate at once, so that their keys fit a machine word."""
        spare_bits = WORD_BITS - self._qubits
        short_keys = 1 << spare_bits if spare_bits >= 5 else _LARGEST_BATCH
        return max(1, min(_LARGEST_BATCH, short_keys, _BATCH_GATES // len(self.circuit.gates)))

    def _finals(self, faults: Paulis, amplitudes: int | None, most_work: int) -> Iterator[States]:
        waiting = [(0, States.zero(self._qubits, len(faults)))]
        while waiting:
            done, states = waiting.pop()
            for index in range(done, len(self._steps)):
                while len(states.keys) > _AT_ONCE and len(states.trajectories) > 1:
                    states, later = states.halves()
                    waiting.append((index, later))
                step, size = self._steps[index], len(states.keys)
                gates = len(step.gates) if isinstance(step, FusedGate) else 0
                slowness = _LONG_KEY_WORK if states.keys.dtype == object else 1
                self._work += size * slowness + _GATE_WORK * gates
                if size > limits.SIMULATED_AMPLITUDES:
                    raise _refusal(f"needs more than {limits.SIMULATED_AMPLITUDES:,} amplitudes")
                if self._work > most_work:
                    raise _refusal("would take too long")
                own = faults[states.trajectories.start : states.trajectories.stop]
                states = states.after(step, own)
                if amplitudes and len(states.keys) > size:
                    states = states.resampled(step.classical, amplitudes, self.random)
            yield states


def _refusal(reason: str) -> PbtError:
    return error(Code.LIMIT, f"simulating this circuit under noise {reason}", help=TOO_LARGE)
