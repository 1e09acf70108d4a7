"""Expanding a whole run into a list of gates: resource, input, measurement and readout."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from pbtc.backends.qir import MAX_UNROLLED_GATES, compile_qir
from pbtc.circuit.flat.circuit import FlatCircuit, Role
from pbtc.circuit.flat.flatten import flatten
from pbtc.circuit.flat.gates import on_each
from pbtc.circuit.optimiser.order import optimise
from pbtc.diagnostics.errors import Code, error
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation
from pbtc.driver.program import Program
from pbtc.driver.qsharp import qsharp_files
from pbtc.emit.qir.read import read_gates
from pbtc.emit.qsharp.entry_points import EXPERIMENT
from pbtc.stages import InputState

ALL_ZEROS = InputState()


def compiled_for_base(program: Program, options: Mapping[str, Any]) -> Compilation:
    """Compiles for a format that cannot branch, so by default uncomputes without measuring."""
    own = program.options(options)
    return Compilation(program, replace(own, erase="gates") if own.erase == "auto" else own)


class Experiment:
    """A whole run of a compiled protocol or operation, from the input `start` to measurement.

    `total` and `qubits` are its gate and qubit counts before optimisation.
    """

    def __init__(self, compilation: Compilation, start: InputState = ALL_ZEROS) -> None:
        self.compilation, self.protocol, self.start = compilation, compilation.protocol, start
        self.qubits = self.protocol.qubits
        self.total = compilation.total(self.protocol.circuits)

    @cached_property
    def core(self) -> FlatCircuit:
        """The run as a plain list of gates, without the gates that prepare the input state."""
        count, things = max((self.total.gates, "gates"), (self.qubits, "qubits"))
        if count > MAX_UNROLLED_GATES:
            raise error(
                Code.LIMIT,
                f"written out gate by gate, this experiment has {count:,} {things}; "
                f"the limit is {MAX_UNROLLED_GATES:,}",
                help="use smaller parameters; a plain `pbtc build` writes Q#, and a plain "
                "`pbtc estimate` counts, at any size",
            )
        protocol = self.protocol.coherent
        results = tuple(protocol.registers[name] for name in protocol.results)
        empty = FlatCircuit((), results, protocol.having(Role.INPUT), protocol.having(Role.ALICE))
        if protocol.calls_user_qsharp:
            return self._through_qdk(empty)
        log.info("flattening %s", several(self.total.gates, "gate"))
        return empty.with_stages(
            (stage.name, flatten(stage.export.plain, protocol.wiring(index)))
            for index, stage in enumerate(protocol.stages)
        )

    @cached_property
    def optimised_core(self) -> FlatCircuit:
        """The optimised gates. They exclude the input's preparation, so hold for any input."""
        core = self.core
        budget = 0 if self.compilation.options.style.is_narrow else core.qubits - 1
        log.info("optimising %s", several(len(core.gates), "gate"))
        return optimise(replace(core, qubit_budget=budget))

    def around(self, core: FlatCircuit) -> FlatCircuit:
        """Adds to a circuit the input's preparation, and its inverse on each of Bob's ports."""
        stages = core.by_stage
        stages.insert(
            self.protocol.input_stage, ("input", on_each(self.start.prepare, [core.input_qubits]))
        )
        for register in core.results:
            if register.role is Role.BOB:
                stages.append(("readout", on_each(self.start.unprepare, register.elements)))
        return core.with_stages(stages)

    def files(self, optimised: FlatCircuit | None = None) -> dict[str, str]:
        """A Q# project whose `Experiment` does this run, with the `optimised` gates if given."""
        return qsharp_files(self.compilation, (), self.start, optimised)

    def qdk_qir(self, profile: str, optimised: FlatCircuit | None = None) -> str:
        """Compiles this run's Q# project to QIR with qdk, which can keep loops and branches."""
        gates, branches = self.total.gates, self.total.branches
        log.info("generating QIR for %s", several(gates, "gate"))
        return compile_qir(self.files(optimised), EXPERIMENT, profile, gates, branches)

    def _through_qdk(self, empty: FlatCircuit) -> FlatCircuit:
        """Expands a run that calls a user's own Q#, by reading back the QIR that qdk writes."""
        gates, measured = read_gates(Experiment(self.compilation).qdk_qir("base"))
        # The base profile moves a qubit that is reset to a fresh one.
        moved = dict(zip(empty.measured, measured, strict=True))
        (stage,) = self.protocol.stages
        return empty.relabelled((), moved.__getitem__).with_stages([(stage.name, gates)])
