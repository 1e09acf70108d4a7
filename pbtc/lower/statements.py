"""From the checked program's operations to the gate-level form's."""

from functools import partial
from textwrap import shorten

from pbtc.algebra.expr import Cell, Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.circuit import instructions as c
from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import CONTROL
from pbtc.errors import PbtError
from pbtc.lower import updates
from pbtc.lower.angles import turn
from pbtc.lower.bits import Bit, Not, negated, qubit_of
from pbtc.lower.budget import Budget
from pbtc.lower.builder import Builder, Style, Workshop
from pbtc.lower.levels import on_two_levels
from pbtc.lower.load import load
from pbtc.lower.parallel import side_by_side
from pbtc.lower.phases import phase
from pbtc.lower.site import Site
from pbtc.lower.transforms import transform
from pbtc.lower.values import Evaluator
from pbtc.options import Options
from pbtc.program import effects
from pbtc.program import statements as s

_Simple = s.Update | s.Swap | s.Rotate | s.Phase | s.Transform | s.Load


class Lowering:
    def __init__(self, options: Options, budget: Budget, workshop: Workshop) -> None:
        self.options, self.budget, self.workshop = options, budget, workshop
        self.style = Style.of(options)
        self._made: dict[tuple[s.Operation, bool], c.Operation] = {}

    def operation(self, source: s.Operation, controlled: bool = False) -> c.Operation:
        """Its registers are the control, if any, the source's, the scratch and the gradient."""
        if (source, controlled) not in self._made:
            builder = Builder(self.style, self.workshop)
            registers = [parameter.register for parameter in source.parameters]
            homes = {register: (register.name, 0) for register in registers}
            control: Bit = Qubit(CONTROL, 0) if controlled else True
            self._block(
                Site(builder, self.budget, self.options.lowering, homes, control, Knowledge()),
                source.body,
            )
            widths = {CONTROL: 1} if controlled else {}
            widths |= {register.name: register.width for register in registers}
            name = "controlled_" * controlled + source.name
            self._made[source, controlled] = builder.finish(
                name, widths, source.counters, source.doc, source.name
            )
        return self._made[source, controlled]

    def _block(self, site: Site, block: s.Block) -> None:
        for step in block if site.control is not False else ():
            if isinstance(step, _Simple):
                self._simple(site, step)
            elif effects.has_gates((step,)) or isinstance(step, s.Extern):
                self._compound(site, step)

    def _recorded(self, site: Site, block: s.Block) -> c.Block:
        return tuple(site.builder.recorded(lambda: self._block(site, block)))

    def _simple(self, site: Site, step: _Simple) -> None:
        def build() -> None:
            match step:
                case s.Update():
                    updates.update(site.knowing(step.known), step)
                case s.Swap():
                    updates.swap(site, step)
                case s.Rotate(_, known, cells, first, second, angle):
                    on_two_levels(
                        site.knowing(known),
                        cells,
                        first,
                        second,
                        lambda at, qubit: turn(at, qubit, angle),
                    )
                case s.Phase():
                    phase(site.knowing(step.known), step.angle)
                case s.Transform():
                    transform(site, step)
                case s.Load():
                    load(site, step)

        try:
            gates = site.builder.recorded(build)
        except PbtError as failure:
            raise failure.reached_from("it is needed here", step.span) from None
        if gates:
            site.builder.body += [c.Remark(shorten(step.span.text, 88, placeholder=" …")), *gates]

    def _compound(self, site: Site, step: s.Statement) -> None:
        builder = site.builder
        match step:
            case s.If():
                self._branch(site, step)
            case s.Loop():
                self._loop(site, step)
            case s.Let():
                with builder.scope():
                    inner = site.holding(step.cell.register)
                    with builder.computed(
                        lambda: _fill(inner.knowing(step.known), step.cell, step.value)
                    ):
                        self._block(inner, step.body)
            case s.Local():
                with builder.scope():
                    self._block(site.holding(step.register), step.body)
            case s.Within():
                # What is undone straight away needs no control.
                outer = site.under(True) if effects.is_clean_on_any_input(step.outer) else site
                if effects.has_gates(step.inner):
                    with builder.computed(lambda: self._block(outer, step.outer)):
                        self._block(site, step.inner)
            case s.Inverse():
                undone = c.inverse(self._recorded(site, step.body))
                builder.body += undone
            case s.Call():
                self._call(site, step)
            case s.Extern() if site.control is True:
                arguments = tuple(
                    site.wires(given)
                    if isinstance(given, Cell)
                    else c.Passed(self._recorded(site, given))
                    for given in step.arguments
                )
                builder.body.append(
                    c.Extern(step.name, arguments, self._recorded(site, step.model))
                )
            case s.Extern():
                self._block(site, step.model)

    def _call(self, site: Site, step: s.Call) -> None:
        builder, control = site.builder, site.control
        callee = self.operation(step.operation, control is not True)
        registers = [site.wires(cell) for cell in step.arguments]
        if isinstance(control, bool):
            builder.call(callee, registers, step.values)
            return
        with builder.computed(lambda: builder.flip(qubit_of(control), isinstance(control, Not))):
            builder.call(callee, [c.wires_of([qubit_of(control)]), *registers], step.values)

    def _branch(self, site: Site, step: s.If) -> None:
        builder, known = site.builder, step.known
        sides = [
            (block, wanted)
            for block, wanted in ((step.then, True), (step.otherwise, False))
            if effects.has_gates(block)
        ]
        condition = step.condition if sides[0][1] else 1 - step.condition
        used = effects.touched(step.then + step.otherwise)
        shared = {
            q
            for cell in condition.cells
            if any(known.overlap(cell, u) for u in used)
            for q in site.qubits(cell)
        }

        def guard() -> Bit:
            bit = builder.all_of(
                [site.control, *Evaluator(site.knowing(known)).conjuncts(condition)]
            )
            # A gate cannot be controlled by a qubit that it also reads.
            is_read = not isinstance(bit, bool) and qubit_of(bit) in shared
            return builder.copy([bit])[0] if is_read else bit

        def opposite(bit: Bit) -> Bit:
            return negated(bit) if site.control is True else builder.parity([bit, site.control])

        with builder.computed(guard) as bit:
            self._block(site.under(bit), sides[0][0])
            if len(sides) == 2:
                with builder.computed(partial(opposite, bit)) as rest:
                    self._block(site.under(rest), sides[1][0])

    def _loop(self, site: Site, step: s.Loop) -> None:
        parallel = step.parallel and site.control is True and self.style.goal != "qubits"
        one_turn = partial(self._recorded, block=step.body)
        body = side_by_side(site, step.counter, one_turn) if parallel else one_turn(site)
        if body:
            loop = c.Loop(step.counter, step.first, step.last, body, step.descending, parallel)
            site.builder.body.append(loop)


def _fill(site: Site, cell: Cell, value: Expr) -> None:
    """Puts the value in a cell of zeros. Garbage that is kept makes the erasing free."""
    builder = site.builder

    def bits() -> list[Bit]:
        return Evaluator(site).low_bits(value, cell.width)

    if builder.style.keeps_garbage:
        builder.xor(site.qubits(cell), bits())
    else:
        with builder.computed(bits) as found:
            builder.xor(site.qubits(cell), found)
