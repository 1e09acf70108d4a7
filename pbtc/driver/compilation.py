"""The stages, in order, for one file with one set of parameters and options."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

from pbtc.check.checker import Checker, gathered, guarded
from pbtc.check.state.values import Procedure
from pbtc.circuit.counting import Tally
from pbtc.circuit.counts import Counts
from pbtc.circuit.instructions import Operation
from pbtc.diagnostics.errors import Code, Note, PbtError, did_you_mean, error
from pbtc.diagnostics.progress import log
from pbtc.diagnostics.source import Source
from pbtc.driver.attempt import Attempt, Halves, ProtocolCircuits
from pbtc.driver.contest import winner
from pbtc.driver.options import Options
from pbtc.driver.program import Program
from pbtc.emit.qsharp.main import PROTOCOL_NAMES, RESERVED, Export
from pbtc.emit.qsharp.names import Names
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.meaning.reference import Reference
from pbtc.program import statements as s
from pbtc.protocol.declaration import Protocol, read_protocol
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.methods import Method, methods_for
from pbtc.protocol.request import Request
from pbtc.protocol.resource import check_can_prepare
from pbtc.style import Style
from pbtc.syntax import tree
from pbtc.syntax.parser import parse_expression


class Compilation:
    """One program under one set of options. Each stage runs when it is first needed."""

    def __init__(self, program: Program, options: Options) -> None:
        self.program, self.options = program, options
        self.module = program.module
        self.checker = Checker(program.module, program.parameters, options.style)
        self.checker.check_names()
        # Main.qs's identifiers: one for each export, and for the constants beside them.
        self.names = Names((*RESERVED, *(PROTOCOL_NAMES if self.is_protocol else ())))
        self._checkers = {options.style: self.checker}
        self._notes: list[str] = []
        self._cache = LoweringCache()

    @property
    def is_protocol(self) -> bool:
        return self.module.protocol is not None and self.options.op is None

    @property
    def notes(self) -> list[str]:
        """What the stages that have run so far had to take on trust."""
        return [*self.checker.notes, *self._notes]

    @property
    def externs(self) -> list[tree.Operation]:
        """The user's declarations of handwritten Q# that the checker has met so far."""
        return self.checker.externs

    @cached_property
    def protocol(self) -> Protocol:
        return read_protocol(self.checker)

    @cached_property
    def eigenvalues(self) -> Eigenvalues:
        return Eigenvalues(self.checker, self.protocol)

    @cached_property
    def request(self) -> Request:
        options = self.options
        log.info("checking the measurement and the resource on the diagrams")
        self._notes += self.eigenvalues.check()
        return Request(
            self.protocol, self.eigenvalues, options.restore, options.bound, options.error
        )

    @cached_property
    def methods(self) -> list[Method]:
        """Those that the options leave open: several only under `--method best`."""
        check_can_prepare(self.protocol)  # First, as no other method would help.
        return methods_for(self.options.method, self.request)

    @cached_property
    def sources(self) -> list[s.Operation]:
        """The operation that `--op` names, or else all of the file's."""
        log.info("checking the operations")
        if self.options.op is None:
            return self.checker.exports()
        node = parse_expression(Source("--op", self.options.op))
        name = node.base if isinstance(node, tree.Index) else node
        declared = self.checker.module.visible
        found = declared.get(name.text) if isinstance(name, tree.Name) else None
        if not found:
            known = [other for other in declared if _is_compiled(declared[other])]
            own = [other for other in self.module.declarations if other in known]
            hint = did_you_mean(name.span.text, known) or (
                f"it has {', '.join(own)}" if own else None
            )
            message = f"{self.module.source.name} has no operation `{name.span.text}`"
            raise error(Code.OPTION, message, help=hint)
        if not _is_compiled(found):
            raise _not_compiled(found)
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
        def protocol() -> object:
            return self._attempt(self.methods[0], self.options.style).sources

        gathered([lambda: self.sources, *([protocol] if self.is_protocol else [])])

    @cached_property
    def circuits(self) -> ProtocolCircuits:
        """The protocol's circuits. Export the file's operations first, so they keep their names."""
        best = winner(self.methods, self.options.style, self._attempt, self._cache.resources)
        self._notes += best.caveats
        if best.stages is best.parts:
            return best
        named = (replace(e, name=self.names.callable(e.source, e.name)) for e in best.stages)
        return replace(best, stages=Halves(*named))

    def export(self, source: s.Operation, controlled: bool = True) -> Export:
        entries = Entries([source], self.options.style, self.options.error, self._cache)
        log.info("lowering %s to gates", source.name)
        with guarded(source.span):
            both = entries.cheapest(source), entries.cheapest(source, True) if controlled else None
        return Export(self.names.callable(source, source.name), source.doc, source, *both)

    def tally(self, operation: Operation) -> Tally:
        return self._cache.resources.of(operation)

    def total(self, circuits: Iterable[Operation]) -> Counts:
        return reduce(Counts.plus, (self.tally(circuit).total for circuit in circuits), Counts())

    def _attempt(self, method: Method, style: Style) -> Attempt:
        if style not in self._checkers:
            self._checkers[style] = Checker(self.module, self.program.parameters, style)
        return Attempt(self._checkers[style], self.request, method, style, self._cache)


def _is_compiled(node: tree.Declaration) -> bool:
    return isinstance(node, tree.Operation) and not node.qsharp_name


def _not_compiled(node: tree.Declaration) -> PbtError:
    """The refusal of a declaration that `--op` names, but that has no circuit of its own."""
    name = node.name.text
    match node:
        case tree.Operation():
            kind, hint = "an `extern op`", "call it from an `op`, and name that"
            if not node.statics and all(formal.mode != "op" for formal in node.formals):
                formals = ", ".join(" ".join(formal.span.text.split()) for formal in node.formals)
                arguments = ", ".join(formal.name.text for formal in node.formals)
                hint += f": `op call_{name}({formals}) {{ {name}({arguments}) }}`"
        case tree.Macro():
            kind, hint = "a `macro`", "use it in an `op`, which gives its registers their types"
        case tree.Function():
            kind, hint = "a `def`", f"use its value in an `op`, as in `x += {name}(…)`"
        case tree.Constant():
            kind, hint = "a `const`", "name an operation that is declared with `op`"
        case tree.Parameter():
            kind, hint = "a `param`", f"set it with `-D {name}=…`"
    message = f"`{name}` is {kind}, and `--op` takes only a plain `op`"
    return error(Code.OPTION, message, help=hint, note=Note("it is declared here", node.name.span))


def compiled(program: Program, keywords: Mapping[str, Any]) -> Compilation:
    """The program under the options that a caller's keywords give."""
    return Compilation(program, program.options(keywords))
