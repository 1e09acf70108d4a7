"""The input and output of an operation's run: register values in, and a table of them out."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pbtc.backends.simulator import check_size, check_width
from pbtc.circuit.flat.gates import FlatGate
from pbtc.commands import inputs
from pbtc.commands.simulation import Sampling, Shots
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log
from pbtc.driver.compilation import Compilation
from pbtc.noise.shots import noisy_shots
from pbtc.noise.trajectories import Trajectories
from pbtc.results.operation_run import BasisState, OperationRun
from pbtc.stages import InputState

_RESAMPLED = (
    "the limit on work let the {:,} shots with a fault be sampled from only {:,} trajectories, so "
    "their counts are no more precise than that many shots"
)


class OperationInterface:
    """Runs of an operation, whose registers start with `values`, and are reported if in `show`."""

    def __init__(
        self, compilation: Compilation, values: Mapping[str, Any], show: Sequence[str]
    ) -> None:
        self.compilation, self._source = compilation, compilation.source
        self._values, self._show = values, show
        inputs.check_registers(self._source, show)
        self._bits = inputs.packed(self._source, values) if values else 0

    @property
    def least_qubits(self) -> int:
        """A lower bound on the qubits: those of the operation's registers, without ancillas."""
        return self._source.width

    @cached_property
    def start(self) -> InputState:
        flips, bits, first = [], self._bits, 0
        for parameter in self._source.parameters:
            width = parameter.layout.width
            if parameter.mode != "work":
                flips += [first + i for i in range(min(width, bits.bit_length())) if bits >> i & 1]
                first += width
            bits >>= width
        return InputState(tuple(FlatGate("x", qubit) for qubit in flips))

    def amplitudes(self) -> float:
        """Counts the output's nonzero amplitudes by the interpreter, which tests assumptions."""
        source, compilation = self._source, self.compilation
        check_width(source.width)
        check_size(1, compilation.total(compilation.protocol.circuits).gates)
        log.info("interpreting %s", source.name)
        try:
            return len(compilation.reference(source).run({self._bits: 1}).state)
        except PbtError as failure:
            (diagnostic,) = failure.diagnostics
            unset = [p.register.name for p in source.given if p.register.name not in self._values]
            if diagnostic.code is not Code.FAILED_ASSUMPTION or not unset:
                raise
            hint = (
                f"`{'`, `'.join(unset)}` started as zero bits; `--set {unset[0]}=…` gives a value"
            )
            raise PbtError(replace(diagnostic, help=hint)) from None

    def from_shots(self, shots: Shots, sampling: Sampling, notes: Sequence[str]) -> OperationRun:
        """Tabulates the shots by the values of the shown registers, the likeliest first."""
        source, final, mask = self._source, shots.final, inputs.mask_of(self._source, self._show)
        counts: Counter[int] = Counter()
        exact: dict[int, float] = defaultdict(float)
        for key, count in shots.counts.items():
            counts[key & mask] += count
            exact[key & mask] += abs(final.get(key, 0)) ** 2
        states = []
        for key in sorted(
            counts, key=lambda k: (-(round(exact[k], 12) if final else counts[k]), k)
        ):
            every = inputs.unpacked(source, key)
            registers = {name: every[name] for name in self._show or every}
            figures = exact[key] if final else None, None if self._show else final.get(key)
            states.append(BasisState(registers, counts[key], *figures))
        return OperationRun(source.name, sampling.shots, tuple(states), tuple(notes))

    def from_trajectories(
        self, trajectories: Trajectories, sampling: Sampling, notes: Sequence[str]
    ) -> OperationRun:
        mask = inputs.mask_of(self._source, self._show)
        counts, faulty = noisy_shots(trajectories, mask, sampling.shots)
        if trajectories.count < faulty:
            notes = (*notes, _RESAMPLED.format(faulty, trajectories.count))
        return self.from_shots(Shots(counts, {}), sampling, notes)
