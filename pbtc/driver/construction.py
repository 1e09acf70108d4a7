"""Building a protocol's candidate circuits (resource, then measurement), and picking the best."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from pbtc.check.checker import Checker, guarded
from pbtc.circuit.flat.circuit import Register, Role
from pbtc.circuit.instructions import Operation as Circuit
from pbtc.circuit.instructions import Slice, Wires
from pbtc.circuit.timing.depth import depth
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.program.statements import Operation
from pbtc.protocol.methods import Method
from pbtc.protocol.request import Request
from pbtc.protocol.rounds import Step, adaptive_steps
from pbtc.stages import Export, Protocol, Stage, side_by_side
from pbtc.style import Style

T = TypeVar("T")

# The Q# name and doc comment of the resource's operation, and of the measurement's.
_PARTS = (
    ("PrepareResource", "Takes Alice's and Bob's ports from zero to the resource state."),
    (
        "Dilate",
        "Alice's measurement as a unitary, without the readout. `outcome` and `work` start at\n"
        "zero, and `outcome` ends holding a port for each input, or zero for failure.",
    ),
)
_IN_SCHUR_BASIS = (
    (
        "PrepareInSchurBasis",
        "Part of `Teleport`: `PrepareResource` without Alice's inverse Schur transform.\n"
        "`work` ends holding the Gelfand-Tsetlin pattern of her ports.",
    ),
    (
        "DilateInSchurBasis",
        "Part of `Teleport`: `Dilate` without its Schur transform.\n"
        "`work` starts with the Gelfand-Tsetlin pattern of Alice's ports, and then zeros.",
    ),
)

# The protocol's register for each argument of the measurement in rounds.pbt.
_ALICES = {"ports": "alice", "inputs": "input", "outcome": "outcome"}


@dataclass(frozen=True)
class Construction:
    """One candidate circuit of a protocol: a preparation of the resource, then a measurement."""

    checker: Checker
    request: Request
    method: Method
    style: Style
    cache: LoweringCache
    may_decide: bool  # Whether Alice may measure between rounds, and branch on the outcome.

    def sources(self, in_schur_basis: bool = False) -> tuple[Operation, Operation]:
        """The checked operations that prepare the resource state and that measure."""
        log.info("checking the resource state's program")
        preparation, declaration = self.request.preparation, self.request.declaration
        resource = preparation.operation(self.checker, declaration, in_schur_basis)
        return resource, self.method.operation(self.checker, self.request, in_schur_basis)

    def cheapest_variant(self) -> "Construction":
        """The cheapest variant of this measurement circuit, such as one with padded indices."""
        variants = self.method.variants(self.method, self.request)
        style = self.style
        if not variants or style.is_narrow or (style.prices_two_qubit and not style.is_shallow):
            return self
        candidates = [self, *(replace(self, method=variant) for variant in variants)]
        return _cheapest(candidates, Construction._measurement_cost)

    def protocol(self) -> Protocol:
        """Lowers the resource and the measurement, and lays out the registers that they share."""
        request, sources = self.request, self.sources()
        entries = self._entries(sources)
        parts = resource, measurement = _exports(entries, sources, _PARTS)
        if in_schur_basis := self.method.cancels_with(request.preparation):
            resource, measurement = _exports(entries, self.sources(True), _IN_SCHUR_BASIS)
        declaration = request.declaration
        n, d, k = declaration.ports, declaration.dimension, declaration.teleported
        width, handed = declaration.layout.port_bits, resource.work_qubits
        registers = [
            Register("input", Role.INPUT, range(k * width), k, d),
            Register("bob", Role.BOB, range(n * width), n, d),
            Register("alice", Role.ALICE, range(n * width), n, d),
            *[Register("pattern", Role.ANCILLA, range(handed))] * bool(resource.work),
            Register("outcome", Role.OUTCOME, range(k * declaration.layout.outcome_bits), k),
            Register("work", Role.ANCILLA, range(measurement.work_qubits - handed)),
        ]
        pattern = ("pattern",) * bool(resource.work)
        work = (*pattern, "work") * bool(measurement.work)
        stages: tuple[Stage, ...] = (
            Stage("resource", resource, ("alice", "bob"), pattern),
            Stage("measurement", measurement, (*_ALICES.values(),), work),
        )
        deferred: tuple[Stage, ...] = ()
        if self.may_decide and declaration.rounds > 1:
            steps = adaptive_steps(self.checker, request, measurement.source, in_schur_basis)
            own = (self._stage(step, entries, measurement, work) for step in steps)
            stages, deferred = (stages[0], *own), stages
        return Protocol(
            "protocol",
            "teleports a state, and undoes its preparation on each of Bob's ports",
            side_by_side(registers),
            stages,
            results=("outcome", "bob"),
            parts=dict(zip(("resource", "measurement"), parts, strict=True)),
            method=self.method.name,
            amplification=self.method.amplification(request),
            caveats=self.method.caveats(request),
            preparation=request.preparation.name,
            deferred=deferred,
        )

    def measure(self, circuits: Sequence[Circuit], qubits: int) -> tuple[float, float]:
        """The sort key, under the `--goal`, of circuits that run one after another."""
        total = self.cache.resources.total(circuits)
        layers = partial(depth, circuits, self.cache.depths)
        return self.style.measure(total.cost, total.two_qubit, qubits, layers)

    def _stage(self, step: Step, entries: Entries, whole: Export, work: tuple[str, ...]) -> Stage:
        """One step of the measurement `whole`, on those of its registers that the step takes."""
        measured: Wires = ()
        if step.decided_by is not None:
            bits = self.request.declaration.layout.outcome_bits
            measured = (Slice("outcome", step.decided_by * bits, bits),)
        with guarded(None):
            circuit = entries.cheapest(step.source, measured=measured)
        doc = f"Part of `Teleport`: {step.doc}"
        export = replace(whole, name=step.name, doc=doc, source=step.source, plain=circuit)
        given = tuple(_ALICES[parameter.register.name] for parameter in export.given)
        return Stage("measurement", export, given, work * bool(export.work))

    def _entries(self, sources: Iterable[Operation]) -> Entries:
        has_polynomial = self.method.amplification(self.request) is not None
        shares = self.request.shares(has_polynomial)
        return Entries([*sources], self.style, shares.rounding, self.cache)

    def _measurement_cost(self) -> tuple[float, "Construction"]:
        source = self.method.operation(self.checker, self.request)
        with guarded(None):
            circuit = self._entries([source]).cheapest(source)
        return self.measure([circuit], sum(circuit.registers.values()))[0], self


def cheapest_protocol(constructions: Iterable[Construction]) -> Protocol:
    """Builds each candidate circuit, and returns the one that is best for the `--goal`."""

    def measured(one: Construction) -> tuple[tuple[float, float], Protocol]:
        protocol = one.cheapest_variant().protocol()
        return one.measure(protocol.circuits, protocol.qubits), protocol

    return _cheapest(constructions, measured)


def _cheapest(
    candidates: Iterable[Construction], build: Callable[[Construction], tuple[Any, T]]
) -> T:
    """The result of least cost, where `build` gives a candidate's cost and result.

    A candidate that hits a size limit is dropped. Raises if all of them do.
    """
    built, refusals = [], []
    for candidate in candidates:
        try:
            built.append(build(candidate))
        except PbtError as failure:
            if any(diagnostic.code is not Code.LIMIT for diagnostic in failure.diagnostics):
                raise
            refusals.append(failure)
    if not built:
        raise refusals[0]
    return min(built, key=lambda pair: pair[0])[1]


def _exports(
    entries: Entries, sources: tuple[Operation, Operation], names: tuple[tuple[str, str], ...]
) -> tuple[Export, Export]:
    first, second = sources
    registers = [parameter.register.name for parameter in second.parameters]
    with guarded(None):
        log.info("lowering the resource state to gates")
        resource = Export(*names[0], first, entries.cheapest(first))
        log.info("lowering the measurement to gates")
        flat, pooled = frozenset(registers[1:3]), frozenset(registers[3:])
        return resource, Export(*names[1], second, entries.cheapest(second), None, flat, pooled)
