"""The compiler's steps, from checking to lowering, for one file with one set of options."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from pbtc.algebra.expr import Expr
from pbtc.check.checker import Checker, gathered, guarded
from pbtc.check.state.values import Procedure
from pbtc.circuit.counting import Tally
from pbtc.circuit.counts import Counts
from pbtc.circuit.instructions import Operation
from pbtc.circuit.timing.depth import depth
from pbtc.diagnostics.errors import Code, Note, PbtError, did_you_mean, error
from pbtc.diagnostics.progress import log
from pbtc.diagnostics.source import Source
from pbtc.driver.construction import Construction, cheapest_protocol
from pbtc.driver.options import Options
from pbtc.driver.program import Program
from pbtc.emit.qsharp.main import PROTOCOL_NAMES, RESERVED
from pbtc.emit.qsharp.names import Names
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.meaning.reference import Reference
from pbtc.program import statements as s
from pbtc.protocol.bounds import BOUNDS
from pbtc.protocol.declaration import Declaration, read_declaration
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.methods import methods_for
from pbtc.protocol.polynomials import Polynomials
from pbtc.protocol.preparations import preparations_for
from pbtc.protocol.request import Request
from pbtc.stages import Export, Protocol, single_stage
from pbtc.syntax import tree
from pbtc.syntax.parser import parse_expression


class Compilation:
    """The compilation of one program with one set of options. Each step runs when first needed."""

    def __init__(self, program: Program, options: Options) -> None:
        self.program, self.options = program, options
        self.module = program.module
        self.checker = Checker(program.module, program.parameters, options.style)
        self.checker.check_names()
        self._is_declared = self.module.protocol is not None and options.op is None
        # Main.qs's identifiers: one for each export, and for the constants beside them.
        self.names = Names((*RESERVED, *(PROTOCOL_NAMES if self._is_declared else ())))
        self._notes: list[str] = []
        self._cache = LoweringCache()

    @property
    def notes(self) -> list[str]:
        """Notes for the user on what the compiler has so far assumed without proof."""
        return [*self.checker.notes, *self._notes]

    @cached_property
    def declaration(self) -> Declaration | None:
        """The file's `protocol { … }`. None if it has none, or if `--op` names an operation."""
        return read_declaration(self.checker) if self._is_declared else None

    def minimal(self) -> "Compilation":
        """The same protocol, but failing outside the support of the pretty good measurement."""
        other = Compilation(self.program, self.options)
        own = other.eigenvalues.declaration
        other.declaration = replace(own, g_diagram=replace(own.g_diagram, call=lambda *_: Expr(0)))
        other.eigenvalues = Eigenvalues(other.checker, other.declaration)
        return other

    @cached_property
    def eigenvalues(self) -> Eigenvalues:
        """The protocol's measurement and resource as numbers. Raises if none is declared."""
        return Eigenvalues(self.checker, self.declaration or read_declaration(self.checker))

    @cached_property
    def requests(self) -> list[Request]:
        """The measurement's requirements, once for each circuit that prepares the resource."""
        options, eigenvalues = self.options, self.eigenvalues
        declaration = eigenvalues.declaration
        preparations = preparations_for(self.checker, declaration, options.preparation)
        log.info("checking the measurement and the resource on the Young diagrams")
        self._notes += eigenvalues.check()
        shared = Polynomials(eigenvalues, BOUNDS[options.bound])
        return [
            Request(declaration, eigenvalues, preparation, options.restore, shared, options.error)
            for preparation in preparations
        ]

    @cached_property
    def constructions(self) -> list[Construction]:
        """The candidate circuits: each resource preparation with each allowed `--method`."""
        style, may_decide = self.options.style, self.options.erase != "gates"
        return [
            Construction(self.checker, request, method, style, self._cache, may_decide)
            for request in self.requests
            for method in methods_for(self.options.method, request, style)
        ]

    @cached_property
    def sources(self) -> list[s.Operation]:
        """The checked operation that `--op` names, or else all of the file's."""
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
        """The one operation that a command acts on, in a file with no protocol or under `--op`."""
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
        """The interpreter for an operation, which circuits are checked against."""
        return Reference(source, self.checker.as_written(source))

    def check(self) -> None:
        """Checks the operations and any declared protocol, and reports the errors of both."""
        declared = [lambda: self.constructions[0].sources()] * self._is_declared
        gathered([lambda: self.sources, *declared])

    @cached_property
    def protocol(self) -> Protocol:
        """The lowered circuits of the declared protocol, or of the one chosen operation.

        Export the file's operations first, so that they keep their Q# names.
        """
        if not self._is_declared:
            export = self.export(self.source, controlled=False)
            return single_stage(export, bool(self.checker.externs))
        best = cheapest_protocol(self.constructions)
        self._notes += best.caveats

        def named(export: Export) -> Export:
            name = export.name
            return replace(
                export, name=name if name in PROTOCOL_NAMES else self.names.callable(name, name)
            )

        stages, deferred = (
            tuple(stage._replace(export=named(stage.export)) for stage in own)
            for own in (best.stages, best.deferred)
        )
        return replace(best, stages=stages, deferred=deferred)

    def export(self, source: s.Operation, controlled: bool = True) -> Export:
        """Lowers an operation to gates, and gives it its Q# name."""
        entries = Entries([source], self.options.style, self.options.error, self._cache)
        log.info("lowering %s to gates", source.name)
        with guarded(source.span):
            both = entries.cheapest(source), entries.cheapest(source, True) if controlled else None
        return Export(self.names.callable(source, source.name), source.doc, source, *both)

    def tally(self, operation: Operation) -> Tally:
        return self._cache.resources.of(operation)

    def depth(self, circuits: Iterable[Operation]) -> int:
        return depth(circuits, self._cache.depths)

    def total(self, circuits: Iterable[Operation]) -> Counts:
        return self._cache.resources.total(circuits)


def _is_compiled(node: tree.Declaration) -> bool:
    return isinstance(node, tree.Operation) and not node.qsharp_name


def _not_compiled(node: tree.Declaration) -> PbtError:
    """The error for an `--op` that names something with no circuit, such as a macro."""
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
    """A compilation of the program, with a caller's keywords as its options."""
    return Compilation(program, program.options(keywords))
