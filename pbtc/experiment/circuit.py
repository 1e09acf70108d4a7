"""An experiment's gates: its Q# as qdk unrolls it, and shortened if it is small."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from pbtc import limits
from pbtc.backends.qir import MAX_UNROLLED_GATES, check_size, compile_qir
from pbtc.circuit.flat.gates import FlatCircuit, FlatGate, Qudit, inverse
from pbtc.circuit.flat.prepare import preparation
from pbtc.circuit.passes.order import shortened
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qir.read import read_gates
from pbtc.emit.qsharp.project import EXPERIMENT, flat_project


def compiled_for_base(program: Program, options: Mapping[str, Any]) -> Compilation:
    """The program as the base profile takes it, where `--erase auto` means by gates."""
    by_gates = {"erase": "gates"} if program.options(options).erase == "auto" else {}
    return compiled(program, {**options, **by_gates})


class Experiment:
    """A protocol that teleports `state`, or else an operation that starts from `bits`.

    `total` and `qubits` are those of the circuit as it is compiled, before it is shortened.
    """

    def __init__(
        self, compilation: Compilation, state: Sequence[complex] = (), bits: int = 0
    ) -> None:
        self.compilation, self.state, self.bits = compilation, state, bits
        if compilation.is_protocol:
            self.exports = list(compilation.circuits.stages)
            self.qubits = compilation.circuits.qubits
        else:
            self.exports = [compilation.export(compilation.source, controlled=False)]
            self.qubits = self.exports[0].qubits
        self.total = compilation.total(export.plain for export in self.exports)

    def is_shortened(self, profile: str | None = None) -> bool:
        """Whether it is in QIR of this profile, or with None in a Q# project."""
        # Outside the base profile, a circuit may branch, and so may handwritten Q#.
        is_flat = profile == "base" or not (self.total.branches or self.compilation.externs)
        return is_flat and max(self.total.gates, self.qubits) <= limits.SHORTENED_GATES

    def circuit(self) -> FlatCircuit:
        """The gates of the base-profile QIR."""
        if self.total.gates > MAX_UNROLLED_GATES:
            raise error(
                Code.LIMIT,
                f"written out gate by gate, this experiment has {self.total.gates:,} gates; "
                f"the limit is {MAX_UNROLLED_GATES:,}",
                help="use smaller parameters; a plain `pbtc build` writes Q#, and a plain "
                "`pbtc estimate` counts, at any size",
            )
        return self._short if self.is_shortened("base") else read_gates(self.qir("base"))

    def in_qsharp(self) -> FlatCircuit | None:
        """The circuit that a Q# project's `Experiment` runs in place of the compiled one."""
        return self._short if self.is_shortened() else None

    def qir(self, profile: str) -> str:
        check_size(profile, self.total.gates, self.total.branches)
        if self.is_shortened(profile):
            return self._compile(flat_project(self._short), profile)
        return self._compile(self.files(), profile)

    def files(self) -> dict[str, str]:
        """A Q# project whose `Experiment` is the circuit as it is compiled."""
        return self._files(self.state, self.bits)

    def files_on_zeros(self) -> dict[str, str]:
        """`files` for an input of zeros, which takes no gate to prepare."""
        return self._files([1, *[0] * (len(self.state) - 1)], 0)

    @cached_property
    def _short(self) -> FlatCircuit:
        """The passes never see the input, so that they cannot make use of it."""
        whole = read_gates(self._compile(self.files_on_zeros(), "base"))
        room = 0 if self.compilation.options.style.is_narrow else whole.qubits - 1
        log.info("shortening %s", several(len(whole.gates), "gate"))
        whole = replace(whole, room=room)
        return self._teleporting(whole) if self.state else self._operating(whole)

    def _teleporting(self, whole: FlatCircuit) -> FlatCircuit:
        protocol = self.compilation.protocol
        width = protocol.qudit_width
        # `Experiment` allocates the inputs first, and measures Bob's ports last.
        inputs = _qudits(range(protocol.inputs * width), width)
        core = shortened(
            replace(
                whole,
                inputs=tuple(Qudit(qubits, protocol.dimension) for qubits in inputs),
                kept=whole.measured[-protocol.ports * width :],
            )
        )
        there = preparation(self.state)
        before, after = (
            [gate.renamed(qudit.__getitem__) for qudit in _qudits(qubits, width) for gate in gates]
            for qubits, gates in ((core.input_qubits, there), (core.kept, inverse(there)))
        )
        return FlatCircuit((*before, *core.gates, *after), core.measured)

    def _operating(self, whole: FlatCircuit) -> FlatCircuit:
        given: list[int] = []
        start = 0
        for parameter in self.compilation.source.parameters:
            own, start = (
                range(start, start + parameter.layout.width),
                start + parameter.layout.width,
            )
            given += own if parameter.mode != "work" else ()
        core = shortened(replace(whole, inputs=tuple(Qudit((qubit,), 2) for qubit in given)))
        places = zip(given, core.input_qubits, strict=True)
        before = [FlatGate("x", qubit) for place, qubit in places if self.bits >> place & 1]
        return FlatCircuit((*before, *core.gates), core.measured)

    def _files(self, state: Sequence[complex], bits: int) -> dict[str, str]:
        if self.compilation.is_protocol:
            return qsharp_files(self.compilation, [], state)
        return qsharp_files(self.compilation, self.exports, bits=bits)

    def _compile(self, files: Mapping[str, str], profile: str) -> str:
        log.info("generating QIR for %s", several(self.total.gates, "gate"))
        return compile_qir(files, EXPERIMENT, profile, self.total.gates, self.total.branches)


def _qudits(qubits: Sequence[int], width: int) -> list[tuple[int, ...]]:
    return [tuple(qubits[start : start + width]) for start in range(0, len(qubits), width)]
