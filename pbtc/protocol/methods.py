"""The circuits for Alice's measurement: one record for each `--method`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import tau
from typing import NamedTuple

from pbtc import limits
from pbtc.algebra.expr import Expr
from pbtc.check.checker import Checker
from pbtc.check.expressions.number_kinds import simplest
from pbtc.check.state.values import Value
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log
from pbtc.program.statements import Operation
from pbtc.protocol import rounds
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.padding import Choices, promising_paddings, unpadded
from pbtc.protocol.preparations import Preparation
from pbtc.protocol.request import Request
from pbtc.results.amplification import Amplification
from pbtc.style import Style

DEFAULT_METHOD = "sweep"  # It takes any G, and restores the state.
WIDE_METHOD = "amplify"  # It takes any d and several inputs, and is the default for those inputs.
BEST = "best"

_STEPS = 2**60  # Of a turn: the unit in which amplify.pbt takes its phases.

# Phase estimation takes n² steps where the sweep takes n, and more registers, so it can win only
# by the luck of a small case.
_FEW_PORTS = 6
# A G with a kink can need a degree in proportion to n. Each degree costs a Toffoli gate for each
# port, while the sweep on qubits costs each port less than this times log² n.
_SWEEP_COST = 40


class Objection(NamedTuple):
    """Why a `--method` cannot build a protocol, and which field of the protocol to point at."""

    reason: str
    field: str = "measurement"
    code: Code = Code.OPTION


def _sizes_g_and_restore(request: Request) -> tuple[Value, ...]:
    declaration = request.declaration
    return (
        *declaration.sizes,
        (declaration.g_cell, declaration.g_diagram),
        Expr(int(request.restore)),
    )


def _needs_one_input(request: Request) -> Objection | None:
    if (inputs := request.declaration.inputs) > 1:
        return Objection(f"it teleports one qudit, and `inputs` is {inputs:,}", "inputs")
    return None


def _needs_one_round(request: Request) -> Objection | None:
    if (count := request.declaration.rounds) > 1:
        return Objection(f"it builds one round, and `rounds` is {count:,}", "rounds")
    return _needs_one_input(request)


def _for_these_rounds(method: "Method", request: Request) -> "Method":
    """The sweep's circuit for several rounds, if this protocol has them."""
    if request.declaration.rounds == 1:
        return method
    return replace(
        method,
        file=rounds.FILE,
        entry="measure_in_rounds",
        in_schur_basis="rounds_in_schur_basis",
        arguments=_sizes_rounds_g_and_restore,
    )


def _sizes_rounds_g_and_restore(request: Request) -> tuple[Value, ...]:
    n, d, *rest = _sizes_g_and_restore(request)
    return n, d, Expr(request.declaration.rounds), *rest


def _sizes_g_and_phases(request: Request, padded: Choices | None = None) -> tuple[Value, ...]:
    declaration, g = request.declaration, request.eigenvalues.constant_g
    assert g
    *steps, _ = _phase_steps(request, padded)
    arguments = Expr(declaration.inputs), tuple(map(simplest, g)), *_alternate(steps)
    return *declaration.sizes, *arguments, *([tuple(map(Expr, padded))] if padded else [])


def _sizes_and_all_phases(request: Request, padded: Choices | None = None) -> tuple[Value, ...]:
    *steps, last = _phase_steps(request, padded)
    (count,) = padded or unpadded(request.declaration)
    return *request.declaration.sizes, *_alternate(steps), last, Expr(count)


def _phase_steps(request: Request, padded: Choices | None) -> list[Expr]:
    return [Expr(round(phase / tau * _STEPS)) for phase in request.amplification(padded).phases]


def _alternate(steps: list[Expr]) -> tuple[Value, Value]:
    return tuple(steps[::2]), tuple(steps[1::2])


def _for_this_g(method: "Method", request: Request) -> "Method":
    """Amplification's circuit for a G that is not constant, if this one is not."""
    if request.eigenvalues.constant_g:
        return method
    return replace(
        method, entry="measure_by_weighted_amplification", arguments=_sizes_and_all_phases
    )


def _padded_variants(method: "Method", request: Request) -> list["Method"]:
    entry, arguments = "measure_by_padded_amplification", _sizes_g_and_phases
    if not request.eigenvalues.constant_g:
        entry, arguments = method.entry, _sizes_and_all_phases
    return [
        replace(method, entry=entry, padded=choices, arguments=partial(arguments, padded=choices))
        for choices in promising_paddings(request.declaration)
    ]


def _needs_no_diagram(request: Request) -> Objection | None:
    if request.declaration.rounds > 1:
        return Objection("it cannot restore the state, as a further round needs", "rounds")
    if request.restore:
        return Objection("it cannot restore the state, as `--restore` asks")
    if request.eigenvalues.constant_g:
        return None
    depends = "this measurement's G depends on the Young diagram"
    if request.declaration.dimension > 2:
        return Objection(f"{depends}, which it can tell only at dimension 2")
    if request.eigenvalues.accepts_diagrams:
        return Objection(f"{depends}, and then it needs g_diagram to be 0")
    return None


def _has_few_ports(request: Request, style: Style) -> bool:
    return request.declaration.ports <= _FEW_PORTS


def _has_a_modest_degree(request: Request, style: Style) -> bool:
    if request.eigenvalues.constant_g or style.prices_two_qubit or style.is_narrow:
        return True
    try:
        request.amplification(most=_SWEEP_COST * request.declaration.ports.bit_length() ** 2)
    except PbtError as failure:
        if any(diagnostic.code is not Code.LIMIT for diagnostic in failure.diagnostics):
            raise
        return False
    return True


@dataclass(frozen=True)
class Method:
    """A circuit for Alice's measurement: the operation `entry` of the library's `file`.

    That operation takes the ports, the input and the outcome, and then its `work` registers.
    """

    name: str
    summary: str  # Completes a sentence that starts with the name.
    file: str
    entry: str
    # The same without its opening Schur transform, whose registers are then no longer `work`.
    in_schur_basis: str | None = None
    # The factor by which the method multiplies the nonzero amplitudes of a simulation.
    # It is fitted to the simulator's run times.
    spread: Callable[[Declaration], float] = lambda declaration: 1
    amplifies: bool = False  # It has a QSVT polynomial, which takes a share of `--error`.
    # Whether `--method best` counts it, given that it applies.
    contends: Callable[[Request, Style], bool] = lambda request, style: True
    # The entry's compile-time arguments, and why the method does not apply, if it does not.
    arguments: Callable[[Request], tuple[Value, ...]] = _sizes_g_and_restore
    obstacle: Callable[[Request], Objection | None] = _needs_one_round
    # The method with the entry and arguments that suit a request.
    adapted: Callable[["Method", Request], "Method"] = lambda method, request: method
    # Other circuits of this method that may have a lower fault-tolerant cost.
    variants: Callable[["Method", Request], list["Method"]] = lambda method, request: []
    padded: Choices | None = None  # Amplification's choices, in a variant that pads them.

    @property
    def largest_dimension(self) -> int:
        return limits.SCHUR_DIMENSION if self.in_schur_basis else limits.DIMENSION

    def operation(
        self, checker: Checker, request: Request, in_schur_basis: bool = False
    ) -> Operation:
        entry = self.in_schur_basis if in_schur_basis else self.entry
        assert entry
        arguments, span = self.arguments(request), request.declaration.fields["measurement"].span
        log.info("checking the measurement's program")
        return checker.library_operation(self.file, entry, arguments, span)

    def cancels_with(self, preparation: Preparation) -> bool:
        """Whether the method's Schur transform cancels the preparation's inverse one."""
        return bool(self.in_schur_basis and preparation.in_schur_basis)

    def amplification(self, request: Request) -> Amplification | None:
        return request.amplification(self.padded) if self.amplifies else None

    def caveats(self, request: Request) -> tuple[str, ...]:
        """Notes that must accompany any cost of this method, such as its error's meaning."""
        if self.amplifies:
            return (request.bound.guarantee,)
        if request.bound.is_distance or not request.eigenvalues.can_fail:
            return ()
        return (
            f"`--bound {request.bound.name}` applies only to amplification: the error of "
            f"`--method {self.name}` is an operator norm, and F/p can move by that norm over √p",
        )

    def objection(self, request: Request) -> Objection | None:
        """Why the method cannot build this request, or None if it can."""
        most, dimension = self.largest_dimension, request.declaration.dimension
        if dimension > most:
            reason = f"its `dimension` can be at most {most}, not {dimension}"
            return Objection(reason, "dimension", Code.LIMIT)
        return self.obstacle(request)


METHODS = {
    method.name: method
    for method in (
        Method(
            "sweep",
            "finds the port in one pass",
            "sweep",
            "measure_by_sweep",
            "sweep_in_schur_basis",
            obstacle=_needs_one_input,
            adapted=_for_these_rounds,
        ),
        Method(
            "qpe-standard",
            "is the circuit of arXiv:2312.03188 in its standard encoding",
            "qpe_standard",
            "measure_by_qpe_standard",
            "qpe_standard_in_schur_basis",
            spread=lambda declaration: 2.5 * declaration.ports,
            contends=_has_few_ports,
        ),
        Method(
            "qpe-yamanouchi",
            "is the circuit of arXiv:2312.03188 in its Yamanouchi encoding",
            "qpe_yamanouchi",
            "measure_by_qpe_yamanouchi",
            "qpe_yamanouchi_in_schur_basis",
            spread=lambda declaration: declaration.ports,
            contends=_has_few_ports,
        ),
        Method(
            "amplify",
            "amplifies the overlap with an EPR pair, and needs no Schur transform",
            "amplify",
            "measure_by_amplification",
            spread=lambda declaration: 2,
            amplifies=True,
            contends=_has_a_modest_degree,
            arguments=_sizes_g_and_phases,
            obstacle=_needs_no_diagram,
            adapted=_for_this_g,
            variants=_padded_variants,
        ),
    )
}


def usual_method(declaration: Declaration) -> str:
    return WIDE_METHOD if declaration.inputs > 1 else DEFAULT_METHOD


def methods_for(name: str | None, request: Request, style: Style) -> list[Method]:
    """The measurement circuits to try: the one `--method` names, or all that may be `best`."""
    if name == BEST:
        possible = (method for method in METHODS.values() if not method.objection(request))
        if found := [one.adapted(one, request) for one in possible if one.contends(request, style)]:
            return found
    method = METHODS[usual_method(request.declaration) if name is None or name == BEST else name]
    if objection := method.objection(request):
        message = f"`--method {method.name}` does not apply: {objection.reason}"
        span = request.declaration.fields[objection.field].span
        raise error(objection.code, message, span, help=_instead(method, request))
    return [method.adapted(method, request)]


def _instead(method: Method, request: Request) -> str:
    others = [name for name in (DEFAULT_METHOD, WIDE_METHOD) if name != method.name]
    for name in others:
        if not (objection := METHODS[name].objection(request)):
            return f"use `--method {name}`"
    assert objection
    return f"`--method {others[-1]}` does not apply either: {objection.reason}"
