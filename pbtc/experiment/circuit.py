"""An experiment's gates, as qdk unrolls its Q# for the base profile."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbtc.backends.qir import compile_qir
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatCircuit
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qir.read import read_gates
from pbtc.emit.qsharp.project import EXPERIMENT


def compiled_for_base(program: Program, options: Mapping[str, Any]) -> Compilation:
    """The program as the base profile takes it, where `--erase auto` means by gates."""
    by_gates = {"erase": "gates"} if program.options(options).erase == "auto" else {}
    return compiled(program, {**options, **by_gates})


class Experiment:
    """A protocol that teleports `state`, or else an operation that starts from `bits`."""

    def __init__(
        self, compilation: Compilation, state: Sequence[complex] = (), bits: int = 0
    ) -> None:
        self.compilation, self.state, self.bits = compilation, state, bits
        if compilation.is_protocol:
            self.exports = list(compilation.circuits.stages)
        else:
            self.exports = [compilation.export(compilation.source, controlled=False)]
        self.total = compilation.total(export.plain for export in self.exports)

    def circuit(self) -> FlatCircuit:
        """The gates of the base-profile QIR."""
        if self.compilation.is_protocol:
            files = qsharp_files(self.compilation, [], self.state)
        else:
            files = qsharp_files(self.compilation, self.exports, bits=self.bits)
        return make_elementary(read_gates(compile_qir(files, EXPERIMENT, "base", self.total.gates)))
