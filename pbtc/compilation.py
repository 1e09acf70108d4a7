"""The stages, in order, for one file with one set of parameters and options."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import cached_property, reduce
from pathlib import PurePath

from pbtc.check.checker import Checker, gathered, guarded
from pbtc.check.values import Procedure
from pbtc.circuit.count import Tally
from pbtc.circuit.counts import Counts
from pbtc.circuit.instructions import Operation
from pbtc.command_line import command_line
from pbtc.emit import project
from pbtc.emit.main import PROTOCOL_NAMES, RESERVED, Export, constant
from pbtc.emit.names import Names
from pbtc.errors import Code, did_you_mean, error
from pbtc.lower.builder import Workshop
from pbtc.lower.entry import Entries
from pbtc.options import Options
from pbtc.program import statements as s
from pbtc.protocol.declaration import Protocol, read_protocol
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.operations import measurement_of, resource_of
from pbtc.reference import Reference
from pbtc.source import Source
from pbtc.syntax import tree
from pbtc.syntax.modules import Module
from pbtc.syntax.parser import parse_expression

log = logging.getLogger("pbtc")

_RESOURCE_DOC = "Takes Alice's and Bob's ports from zero to the resource state."
_DILATE_DOC = (
    "Alice's measurement without the readout. `outcome` and `work` start at zero, and\n"
    "`outcome` ends holding the port, or 0 for failure."
)


class Compilation:
    """Each stage runs when it is first needed."""

    def __init__(
        self, module: Module, defines: Mapping[str, int | Fraction], options: Options
    ) -> None:
        self.module, self.defines, self.options = module, defines, options
        self.checker = Checker(module, defines, options.goal)
        self.checker.check_names()
        self._notes: list[str] = []
        self._workshop = Workshop()
        self._names = Names((*RESERVED, *(PROTOCOL_NAMES if self.is_protocol else ())))

    @property
    def is_protocol(self) -> bool:
        return self.module.protocol is not None and self.options.op is None

    @property
    def notes(self) -> list[str]:
        """What the stages that have run so far had to take on trust."""
        return [*self.checker.context.notes, *self._notes]

    @cached_property
    def protocol(self) -> Protocol:
        return read_protocol(self.checker)

    @cached_property
    def eigenvalues(self) -> Eigenvalues:
        return Eigenvalues(self.checker, self.protocol)

    @cached_property
    def protocol_sources(self) -> tuple[s.Operation, s.Operation]:
        """The resource's and the measurement's."""
        log.info("checking the protocol")
        self._notes += self.eigenvalues.check()
        method, restore = self.options.method, self.options.restore
        resource = resource_of(self.checker, self.protocol)
        return resource, measurement_of(self.checker, self.protocol, method, restore)

    @cached_property
    def sources(self) -> list[s.Operation]:
        """The operation that `--op` names, or else all of the file's."""
        if self.options.op is None:
            return self.checker.exports()
        node = parse_expression(Source("--op", self.options.op))
        name = node.base if isinstance(node, tree.Index) else node
        known = self.checker.operation_names()
        if not isinstance(name, tree.Name) or name.text not in known:
            own = [n for n, d in self.module.declarations.items() if isinstance(d, tree.Operation)]
            hint = did_you_mean(name.span.text, known) or (
                f"it has {', '.join(own)}" if own else None
            )
            message = f"{self.module.source.name} has no operation `{name.span.text}`"
            raise error(Code.OPTION, message, help=hint)
        callee = self.checker.value(node)
        assert isinstance(callee, Procedure)
        return [self.checker.operation(callee, node.span)]

    @property
    def source(self) -> s.Operation:
        """The one operation to act on."""
        if len(self.sources) != 1:
            names = ", ".join(source.name for source in self.sources)
            hint = (
                f"pick an operation with `--op`: {names}"
                if names
                else "add `protocol { … }` or an `op`"
            )
            raise error(Code.OPTION, f"{self.module.source.name} declares no protocol", help=hint)
        return self.sources[0]

    def reference(self, source: s.Operation) -> Reference:
        return Reference(source, self.checker.as_written(source))

    def check(self) -> None:
        gathered([lambda: self.sources, lambda: self.is_protocol and self.protocol_sources])

    @cached_property
    def protocol_exports(self) -> tuple[Export, Export]:
        resource, measurement = self.protocol_sources
        entries = Entries(self.protocol_sources, self.options, self._workshop)
        log.info("lowering the protocol to gates")
        with guarded(None):
            return (
                Export("PrepareResource", _RESOURCE_DOC, resource, entries.of(resource)),
                Export("Dilate", _DILATE_DOC, measurement, entries.of(measurement)),
            )

    @property
    def protocol_qubits(self) -> int:
        """The input waits while the resource is prepared, and Bob's ports while Alice measures."""
        (resource, measurement), qudit = self.protocol_exports, self.protocol.qudit_width
        return max(resource.qubits + qudit, measurement.qubits + self.protocol.ports * qudit)

    def export(self, source: s.Operation, controlled: bool = True) -> Export:
        entries = Entries([source], self.options, self._workshop)
        log.info("lowering %s to gates", source.name)
        with guarded(source.span):
            both = entries.of(source), entries.of(source, True) if controlled else None
        return Export(self._names.callable(source, source.name), source.doc, source, *both)

    def tally(self, operation: Operation) -> Tally:
        return self._workshop.census.of(operation)

    def total(self, circuits: Iterable[Operation]) -> Counts:
        return reduce(Counts.plus, (self.tally(circuit).total for circuit in circuits), Counts())

    def files(
        self,
        exports: Sequence[Export],
        state: Sequence[complex] = (),
        bits: int | None = None,
        state_flag: str = "+",
    ) -> dict[str, str]:
        """With a `state` it holds the protocol; with `bits`, an experiment on the first export.

        `state_flag` is the `--state` that gives `state`, for the command in the header.
        """
        items = []
        for export in exports:
            if export.work:
                name = self._names.callable((export.source, "work"), f"{export.name}_work_qubits")
                doc = f"The length of `{export.name}`'s work register."
                items.append(constant(name, doc, export.work_qubits))
        if state:
            items += project.protocol_items(
                self.protocol.ports, state, self.protocol_exports[1].work_qubits
            )
            exports = [*self.protocol_exports, *exports]
        else:
            most = max((export.work_qubits for export in exports), default=0)
            items.append(constant("WorkQubits", "Enough work qubits for any operation here.", most))
        if bits is not None:
            items.append(project.operation_experiment(exports[0], bits))
        log.info("writing Q#")
        about = f"{self.protocol.doc}\n" if state and self.protocol.doc else ""
        command = self.build_command(PurePath(self.module.source.name).name, state_flag)
        header = f"{about}Written by: {command}"
        with guarded(None):
            return project.project_files(header, exports, items, self.checker.context.qsharp_files)

    def build_command(self, path: str, state: str = "+") -> str:
        """Without the flags that are at their defaults."""
        defaults = asdict(Options()) | {"state": "+"}
        given = asdict(self.options) | {"state": state}
        flags = {name: value for name, value in given.items() if value != defaults[name]}
        return command_line("build", path, self.defines, flags)
