"""The checker's entry point: checks a file with given parameters, and collects its errors."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial

from pbtc import limits
from pbtc.algebra.knowledge import Impossible, Knowledge
from pbtc.algebra.ratio import Ratio
from pbtc.check.as_written import AsWritten
from pbtc.check.expressions import number_kinds
from pbtc.check.expressions.builtins import BUILTINS
from pbtc.check.expressions.evaluate import closure, evaluate
from pbtc.check.expressions.parameters import own_layout, signature_of
from pbtc.check.state.context import Context, Unreachable
from pbtc.check.state.frame import Frame
from pbtc.check.state.scope import Binding, Scope
from pbtc.check.state.values import Procedure, Value
from pbtc.check.statements.blocks import Body
from pbtc.check.statements.externs import qsharp_name
from pbtc.check.statements.operations import distinct, instance, is_past_a_limit
from pbtc.diagnostics.errors import Code, Diagnostic, Note, PbtError, did_you_mean, error
from pbtc.diagnostics.source import Span
from pbtc.program.layout import Layout
from pbtc.program.statements import Opaque, Operation
from pbtc.stack import recursive
from pbtc.style import Style
from pbtc.syntax import tree
from pbtc.syntax.hints.names import unknown_names
from pbtc.syntax.modules import Module, is_library, library_home, library_module, own_modules

Layouts = Mapping[str, Layout]

_BUILTINS = Scope(None, bindings={name: Binding(value) for name, value in BUILTINS.items()})
_PYTHON_FRAMES = 6_000
_SPARE_STEPS = 200_000


class Checker:
    """Checks one file with its parameters set. `style` decides only how loops are unrolled."""

    def __init__(self, module: Module, defines: Mapping[str, int | Fraction], style: Style) -> None:
        self.module, self.context = module, Context(style)
        self._scopes: dict[Module, Scope] = {}
        self._values: dict[tree.Declaration, Binding | None] = {}
        self._failures: dict[tree.Declaration, PbtError] = {}
        self._callees: dict[Operation, Procedure] = {}
        declared = module.declarations
        parameters = [name for name in declared if isinstance(declared[name], tree.Parameter)]
        for name, value in defines.items():
            if name not in parameters:
                listed = f"its parameters are {', '.join(parameters)}" if parameters else None
                message = f"{module.source.name} has no parameter `{name}`"
                raise error(Code.OPTION, message, help=did_you_mean(name, parameters) or listed)
            exact = number_kinds.bounded(Ratio(Fraction(value)), declared[name].span)
            self._values[declared[name]] = Binding(
                number_kinds.simplest(exact), declared[name].span
            )

    @property
    def notes(self) -> list[str]:
        """Notes on what the operations checked so far assumed without proof."""
        return list(self.context.notes)

    @property
    def externs(self) -> list[tree.Operation]:
        """The user's `extern` declarations that have been checked so far, in order."""
        return list(self.context.externs)

    @property
    def qsharp_files(self) -> Mapping[str, str]:
        """The text of each Q# file that an `extern` names, by file name."""
        return self.context.qsharp_files

    def frame(self) -> Body:
        return Body(self.context)

    def value(self, node: tree.Expression) -> Value:
        with guarded(node.span):
            return evaluate(self.frame(), node, self._scope(self.module))

    def operation(self, callee: Procedure, span: Span, layouts: Layouts | None = None) -> Operation:
        """Checks an operation. A register takes the fewest qubits, unless it is in `layouts`."""
        operation = _instance(self.frame(), callee, span, layouts)
        self._callees[operation] = callee
        return operation

    def as_written(self, operation: Operation) -> Operation:
        """The operation checked again without range analysis, for the interpreter."""
        # Without facts a recursion may never end, so it gets little more than the check took.
        steps = min(limits.CHECK_STEPS, _SPARE_STEPS + 8 * self.context.steps)
        context = Context(self.context.style, steps, verdicts=self.context.verdicts)
        try:
            return _instance(AsWritten(context), self._callees[operation], operation.span)
        except PbtError:
            return replace(operation, body=(Opaque(operation.span),))

    def library_operation(
        self,
        home: str,
        name: str,
        statics: tuple[Value, ...],
        span: Span,
        layouts: Layouts | None = None,
    ) -> Operation:
        module = library_module(home)
        node = module.declarations[name]
        assert isinstance(node, tree.Operation)
        try:
            return self.operation(Procedure(node, self._scope(module), statics), span, layouts)
        except PbtError as failure:
            raise failure.reached_from("it is needed for this", span) from None

    def check_names(self) -> None:
        """Raises on unknown names anywhere in the user's files, and evaluates the constants."""
        errors: list[Diagnostic] = []
        for module in (self.module, *own_modules(self.module)[:-1]):
            with guarded(None):
                errors += unknown_names(module.items, self._scope(module).names(), library_home)
        if errors:
            raise PbtError(*errors[: limits.COLLECTED_ERRORS])
        constants = self.module.declarations.values()
        gathered([partial(self.value, node.name) for node in constants])

    def exports(self) -> list[Operation]:
        """Checks and returns the file's own operations that take no compile-time arguments."""
        scope, found = self._scope(self.module), []

        def export(node: tree.Operation) -> None:
            if node.qsharp_name:
                qsharp_name(self.frame(), node, scope)
            elif not node.statics:
                found.append(self.operation(Procedure(node, scope), node.name.span))

        declared = self.module.declarations.values()
        gathered([partial(export, node) for node in declared if isinstance(node, tree.Operation)])
        return found

    def _scope(self, module: Module) -> Scope:
        if module not in self._scopes:
            imported = Scope(_BUILTINS)
            homes: dict[str, list[Module]] = {}
            for other in module.imports:
                for name in other.declarations:
                    homes.setdefault(name, []).append(other)
            for name, found in homes.items():
                # The user's files come first, so that a new name in the library breaks none.
                users = [home for home in found if not is_library(home)]
                imported.bindings[name] = partial(self._declared, users or found, name)
            own = {name: partial(self._declared, [module], name) for name in module.declarations}
            self._scopes[module] = Scope(imported, None, module.folder, dict(own))
        return self._scopes[module]

    def _declared(self, homes: list[Module], name: str, span: Span) -> Binding:
        node = homes[0].declarations[name]
        if len(homes) > 1:
            notes = tuple(
                Note("it is declared here", m.declarations[name].name.span) for m in homes
            )
            message = f"more than one imported file declares `{name}`"
            raise PbtError(Diagnostic(Code.DUPLICATE_NAME, message, span, "rename one", notes))
        if node in self._failures:
            raise self._failures[node].with_traceback(None)
        if node not in self._values:
            self._values[node] = None
            try:
                self._values[node] = Binding(self._made(node, self._scope(homes[0])), node.span)
            except BaseException as failure:
                del self._values[node]
                # Cached, or each constant of a chain would evaluate its way down to it again.
                if isinstance(failure, PbtError) and not is_past_a_limit(failure):
                    self._failures[node] = PbtError(*failure.diagnostics)
                raise
        if (binding := self._values[node]) is None:
            # Each member of a cycle detects it, and all must report the same place.
            pending = [other for other, value in self._values.items() if value is None]
            cycle = pending[pending.index(node) :]
            first = min(cycle, key=lambda other: other.span.start).name
            others = sorted({f"`{other.name.text}`" for other in cycle} - {f"`{first.text}`"})
            through = f", through {', '.join(others)}" if others else ""
            message = f"`{first.text}` is defined in terms of itself{through}"
            raise error(Code.NOT_CONSTANT, message, first.span)
        return binding

    @recursive
    def _made(self, node: tree.Declaration, scope: Scope) -> Value:
        if isinstance(node, tree.Function):
            return closure(node.name.text, node.parameters, node.body, scope)
        if isinstance(node, tree.Macro | tree.Operation):
            return Procedure(node, scope)
        with self.context.depth_reset():
            return evaluate(self.frame(), node.value, scope)


def _instance(
    frame: Frame, callee: Procedure, span: Span, given: Layouts | None = None
) -> Operation:
    with guarded(span):
        signature, _ = signature_of(frame, callee, span)
        layouts = (
            (given or {}).get(f.node.name.text) or own_layout(f.largest, Knowledge(), f.node.span)
            for f in signature.formals
        )
        return instance(frame, signature, tuple(layouts), span)


@contextmanager
def guarded(span: Span | None) -> Iterator[None]:
    """Raises the recursion limit, and turns overflows and contradictions into diagnostics."""
    frames = sys.getrecursionlimit()
    sys.setrecursionlimit(max(frames, _PYTHON_FRAMES))
    try:
        yield
    except RecursionError:
        hint = "split it into smaller operations or definitions"
        raise error(Code.LIMIT, "this is nested too deeply", span, help=hint) from None
    except (Unreachable, Impossible) as failure:
        at = failure.span if isinstance(failure, Unreachable) else span
        message = "no state satisfies this assumption"
        hint = "it contradicts the types, or an earlier assumption"
        raise error(Code.FAILED_ASSUMPTION, message, at, help=hint) from None
    finally:
        # The limit is the whole process's, and Python aborts if it drops below a thread's depth.
        if frames < _PYTHON_FRAMES and len(sys._current_frames()) == 1:
            sys.setrecursionlimit(frames)


def gathered(checks: list[Callable[[], object]]) -> None:
    """Runs every check, and raises all their errors together."""
    errors: list[Diagnostic] = []
    for check in checks:
        try:
            check()
        except PbtError as failure:
            errors += failure.diagnostics
            if len(errors) >= limits.COLLECTED_ERRORS or errors[-1].code is Code.LIMIT:
                break
    if errors:
        raise PbtError(*distinct(errors))
