"""An experiment's gates: its Q# as qdk unrolls it, and as the optimiser leaves that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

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

    `total` and `qubits` are those of the circuit as it is compiled, before it is optimised.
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

    def unrolled(self) -> FlatCircuit:
        """The gates of the base-profile QIR, as they are compiled."""
        if self.total.gates > MAX_UNROLLED_GATES:
            raise error(
                Code.LIMIT,
                f"written out gate by gate, this experiment has {self.total.gates:,} gates; "
                f"the limit is {MAX_UNROLLED_GATES:,}",
                help="use smaller parameters; a plain `pbtc build` writes Q#, and a plain "
                "`pbtc estimate` counts, at any size",
            )
        return read_gates(self.qir("base"))

    def qir(self, profile: str, optimised: FlatCircuit | None = None) -> str:
        """The QIR of the compiled circuit, or of the `optimised` one that stands for it."""
        check_size(profile, self.total.gates, self.total.branches)
        return self._compile(flat_project(optimised) if optimised else self.files(), profile)

    def files(self) -> dict[str, str]:
        """A Q# project whose `Experiment` is the circuit as it is compiled."""
        return self._files(self.state, self.bits)

    def files_on_zeros(self) -> dict[str, str]:
        """`files` for an input of zeros, which takes no gate to prepare."""
        return self._files([1, *[0] * (len(self.state) - 1)], 0)

    @cached_property
    def optimised_core(self) -> FlatCircuit:
        """The optimised gates without the input's, which no pass sees and so none can exploit."""
        whole = read_gates(self._compile(self.files_on_zeros(), "base"))
        room = 0 if self.compilation.options.style.is_narrow else whole.qubits - 1
        log.info("optimising %s", several(len(whole.gates), "gate"))
        if not self.compilation.is_protocol:
            inputs, kept = tuple(Qudit((qubit,), 2) for qubit in self._given_qubits()), whole.kept
        else:
            protocol = self.compilation.protocol
            width = protocol.qudit_width
            # `Experiment` allocates the inputs first, and measures Bob's ports last.
            qudits = _qudits(range(protocol.inputs * width), width)
            inputs = tuple(Qudit(qubits, protocol.dimension) for qubits in qudits)
            kept = whole.measured[-protocol.ports * width :]
        return shortened(replace(whole, room=room, inputs=inputs, kept=kept))

    @cached_property
    def optimised(self) -> FlatCircuit:
        """`optimised_core` after the input's preparation, which is undone on Bob's ports."""
        core = self.optimised_core
        if not self.state:
            places = zip(self._given_qubits(), core.input_qubits, strict=True)
            flips = [FlatGate("x", qubit) for place, qubit in places if self.bits >> place & 1]
            return FlatCircuit((*flips, *core.gates), core.measured)
        there, width = preparation(self.state), self.compilation.protocol.qudit_width
        before, after = (
            [gate.renamed(qudit.__getitem__) for qudit in _qudits(qubits, width) for gate in gates]
            for qubits, gates in ((core.input_qubits, there), (core.kept, inverse(there)))
        )
        return FlatCircuit((*before, *core.gates, *after), core.measured)

    def _given_qubits(self) -> list[int]:
        """The qubits of an operation's registers, other than its `work`."""
        given, start = list[int](), 0
        for parameter in self.compilation.source.parameters:
            end = start + parameter.layout.width
            given += range(start, end) if parameter.mode != "work" else ()
            start = end
        return given

    def _files(self, state: Sequence[complex], bits: int) -> dict[str, str]:
        if self.compilation.is_protocol:
            return qsharp_files(self.compilation, [], state)
        return qsharp_files(self.compilation, self.exports, bits=bits)

    def _compile(self, files: Mapping[str, str], profile: str) -> str:
        log.info("generating QIR for %s", several(self.total.gates, "gate"))
        return compile_qir(files, EXPERIMENT, profile, self.total.gates, self.total.branches)


def _qudits(qubits: Sequence[int], width: int) -> list[tuple[int, ...]]:
    return [tuple(qubits[start : start + width]) for start in range(0, len(qubits), width)]
