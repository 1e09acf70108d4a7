"""The steps of a protocol in rounds, between which Alice may measure her outcome and branch."""

from collections.abc import Iterator
from typing import NamedTuple

from pbtc.algebra.expr import Expr, Var
from pbtc.check.checker import Checker
from pbtc.check.state.values import Value
from pbtc.program.statements import Operation
from pbtc.protocol.request import Request

FILE = "rounds"


class Step(NamedTuple):
    """An operation of rounds.pbt, with its Q# name and doc comment.

    With `decided_by`, its loop counter is that element of the outcome, measured. The counter's
    lowest value takes the most gates.
    """

    name: str
    doc: str
    source: Operation
    decided_by: int | None = None


def adaptive_steps(
    checker: Checker, request: Request, whole: Operation, in_schur_basis: bool
) -> Iterator[Step]:
    """The calls that the coherent operation `whole` makes, but with each outcome classical."""
    declaration = request.declaration
    (n, d), last = declaration.sizes, declaration.rounds
    g, rounds = (declaration.g_cell, declaration.g_diagram), Expr(last)
    layouts = {parameter.register.name: parameter.layout for parameter in whole.parameters}

    def checked(name: str, *statics: Value) -> Operation:
        span = declaration.fields["measurement"].span
        return checker.library_operation(FILE, name, statics, span, layouts)

    if not in_schur_basis:
        yield Step("BeginRounds", "the Schur transform.", checked("begin_rounds", n, d))
    for r in range(1, last + 1):
        statics = Expr(r), n, d, rounds, g
        yield Step(f"Round{r}", f"round {r}'s measurement.", checked("measure_round", *statics))
        if r < last or request.restore:
            outcome = Expr.of(Var("k", 0, declaration.ports - r + 1))
            source = checked("set_port_aside", *statics, Expr(1), outcome)
            doc = f"measures round {r}'s outcome, and sets that port aside."
            yield Step(f"SetAside{r}", doc, source, r - 1)
    if request.restore:
        doc = "moves each port back to its place."
        yield Step("RestorePorts", doc, checked("restore_ports", n, d, rounds))
    doc = "turns each round's outcome into its port's number."
    yield Step("NumberPorts", doc, checked("number_ports", n, rounds))
