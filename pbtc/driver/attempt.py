"""One way to build a protocol: a method, under one style."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pbtc.check.checker import Checker, guarded
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log
from pbtc.emit.qsharp.main import Export
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.program import statements as s
from pbtc.protocol.methods import Method, measurement_of
from pbtc.protocol.request import Amplification, Request, caveat
from pbtc.protocol.resource import resource_of
from pbtc.style import Style

_RESOURCE_DOC = "Takes Alice's and Bob's ports from zero to the resource state."
_DILATE_DOC = (
    "Alice's measurement without the readout. `outcome` and `work` start at zero, and\n"
    "`outcome` ends holding a port for each input, or zero for failure."
)
_FIRST_STAGE_DOC = (
    "Part of `Teleport`: `PrepareResource` without Alice's inverse Schur transform.\n"
    "`work` ends holding the pattern of her ports."
)
_SECOND_STAGE_DOC = (
    "Part of `Teleport`: `Dilate` without its Schur transform.\n"
    "`work` starts with the pattern of Alice's ports, and then zeros."
)


class Halves(NamedTuple):
    """What prepares the resource, and what then measures, with any `work` that the first left."""

    resource: Export
    measurement: Export


@dataclass(frozen=True)
class ProtocolCircuits:
    """The `parts` that a project exports, and the `stages` that `Teleport` runs in their place."""

    method: Method
    amplification: Amplification | None
    parts: Halves
    stages: Halves

    @property
    def caveats(self) -> tuple[str, ...]:
        """What must be said beside any count of these circuits."""
        return (caveat(self.amplification.bound),) if self.amplification else ()

    @property
    def qubits(self) -> int:
        """The whole protocol's qubits, with those that wait: the input, or else Bob's ports."""
        resource, measurement = self.stages
        bob, input = (half.source.parameters[1].layout.width for half in self.stages)
        return max(resource.qubits + input, measurement.qubits + bob)


@contextmanager
def unless_past_a_limit() -> Iterator[list[PbtError]]:
    """Lets a candidate circuit drop out at a limit. The list then holds its refusal."""
    refusals: list[PbtError] = []
    try:
        yield refusals
    except PbtError as failure:
        if any(mistake.code is not Code.LIMIT for mistake in failure.diagnostics):
            raise
        refusals.append(failure)


class Attempt:
    """Checks the protocol's operations, and lowers them, each when it is first needed."""

    def __init__(
        self, checker: Checker, request: Request, method: Method, style: Style, cache: LoweringCache
    ) -> None:
        self.method, self.style = method, style
        self._checker, self._request, self._cache = checker, request, cache

    def cheapest_variant(self) -> "Attempt":
        """This attempt, or that of a variant of its method whose measurement costs less."""
        variants = self.method.variants(self.method, self._request)
        if not variants or self.style.prices_two_qubit or self.style.is_narrow:
            return self
        costs = {self: self._measurement_cost()}
        for variant in variants:
            attempt = Attempt(self._checker, self._request, variant, self.style, self._cache)
            with unless_past_a_limit():
                costs[attempt] = attempt._measurement_cost()
        return min(costs, key=costs.__getitem__)

    @cached_property
    def sources(self) -> tuple[s.Operation, s.Operation]:
        """The checked operations that prepare the resource state and measure."""
        return self._sources(in_schur_basis=False)

    @cached_property
    def circuits(self) -> ProtocolCircuits:
        request = self._request
        amplification = self._amplification
        rounding = request.error / 2 if amplification else request.error
        entries = Entries(self.sources, self.style, rounding, self._cache)

        def halves(sources: tuple[s.Operation, s.Operation], *named: tuple[str, str]) -> Halves:
            first, second = sources
            registers = [parameter.register.name for parameter in second.parameters]
            log.info("lowering the resource state to gates")
            resource = entries.cheapest(first)
            log.info("lowering the measurement to gates")
            return Halves(
                Export(*named[0], first, resource),
                Export(
                    *named[1],
                    second,
                    entries.cheapest(second),
                    flat=frozenset(registers[1:3]),
                    pooled=frozenset(registers[3:]),
                ),
            )

        with guarded(None):
            stages = parts = halves(
                self.sources, ("PrepareResource", _RESOURCE_DOC), ("Dilate", _DILATE_DOC)
            )
            if self.method.in_schur_basis and not request.protocol.has_epr_pairs:
                stages = halves(
                    self._sources(in_schur_basis=True),
                    ("PrepareInSchurBasis", _FIRST_STAGE_DOC),
                    ("DilateInSchurBasis", _SECOND_STAGE_DOC),
                )
        return ProtocolCircuits(self.method, amplification, parts, stages)

    def _sources(self, in_schur_basis: bool) -> tuple[s.Operation, s.Operation]:
        log.info("checking the resource state's program")
        resource = resource_of(self._checker, self._request.protocol, in_schur_basis)
        return resource, self._measurement(in_schur_basis)

    def _measurement(self, in_schur_basis: bool = False) -> s.Operation:
        _ = self._amplification  # It logs a step of its own, which comes first.
        log.info("checking the measurement's program")
        return measurement_of(self._checker, self._request, self.method, in_schur_basis)

    @property
    def _amplification(self) -> Amplification | None:
        return self._request.amplification(self.method.padded) if self.method.amplifies else None

    def _measurement_cost(self) -> float:
        source = self._measurement()
        with guarded(None):
            circuit = Entries([source], self.style, self._request.error, self._cache).cheapest(
                source
            )
        return self._cache.resources.of(circuit).total.cost
