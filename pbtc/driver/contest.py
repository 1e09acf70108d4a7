"""Choosing among whole circuits of a protocol, by the goal's own measure."""

from collections.abc import Callable, Sequence

from pbtc.circuit.counting import ResourceCounter
from pbtc.driver.attempt import Attempt, ProtocolCircuits, unless_past_a_limit
from pbtc.protocol.methods import Method
from pbtc.style import Style


def winner(
    methods: Sequence[Method],
    style: Style,
    attempt: Callable[[Method, Style], Attempt],
    resources: ResourceCounter,
) -> ProtocolCircuits:
    """The best circuits of any of the methods. One that is past a limit gives way to the others."""
    built, refusals = [], []
    for method in methods:
        with unless_past_a_limit() as refused:
            built.append(attempt(method, style).cheapest_variant().circuits)
        refusals += refused
    if not built:
        raise refusals[0]
    return min(built, key=lambda circuits: _measure(circuits, style, resources))


def _measure(
    circuits: ProtocolCircuits, style: Style, resources: ResourceCounter
) -> tuple[float, float]:
    first, second = (resources.of(stage.plain).total for stage in circuits.stages)
    total = first.plus(second)
    return style.measure(total.cost, total.two_qubit, circuits.qubits)
