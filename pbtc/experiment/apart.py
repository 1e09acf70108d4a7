"""A teleportation whose two parts are compiled apart, so that noise can act between them.

The exported circuit has no such moment: its optimiser relies on the ideal resource state, and
Alice's ports may go from one part to the next in the Schur basis.
"""

from collections.abc import Iterator
from itertools import count

from pbtc import limits
from pbtc.circuit.flat.circuit import FlatCircuit, Register, Role
from pbtc.circuit.flat.flatten import flatten
from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.optimiser.order import optimise
from pbtc.driver.compilation import Compilation
from pbtc.results.readout import ShotLayout
from pbtc.stages import Export


def gates_of(export: Export) -> list[FlatGate]:
    """An operation's gates, on its own qubits and then its ancillas."""
    return flatten(export.plain, dict(_wiring(export)))


def resource_alone(compilation: Compilation) -> FlatCircuit:
    """The resource's gates. Its results are Alice's ports and then Bob's, with their phases."""
    layout = compilation.eigenvalues.declaration.layout
    ports = Register("ports", Role.BOB, range(2 * layout.ports * layout.port_bits))
    return FlatCircuit(tuple(gates_of(compilation.protocol.parts["resource"])), (ports,))


def measured_qudits(layout: ShotLayout) -> tuple[Register, Register]:
    """The first qubits of a measurement by itself: Alice's ports, and the qudits to teleport."""
    n, d, k, width = layout.ports, layout.dimension, layout.inputs, layout.port_bits
    return (
        Register("alice", Role.INPUT, range(n * width), n, d),
        Register("input", Role.INPUT, range(n * width, (n + k) * width), k, d),
    )


def compiled_apart(compilation: Compilation) -> FlatCircuit:
    """The stages `resource` and `measurement`. Between them, Alice's ports are in `discarded`."""
    layout = compilation.eigenvalues.declaration.layout
    inputs, k = measured_qudits(layout), layout.inputs
    given = (layout.ports + k) * layout.port_bits
    outcome = Register("outcome", Role.OUTCOME, range(given, given + k * layout.outcome_bits), k)
    gates = tuple(gates_of(compilation.protocol.parts["measurement"]))
    resource, measurement = (
        part
        if compilation.options.no_optimize or len(part.gates) > limits.OPTIMISED_GATES
        else optimise(part)
        for part in (resource_alone(compilation), FlatCircuit(gates, (outcome,), inputs))
    )
    return joined(resource, measurement)


def joined(resource: FlatCircuit, measurement: FlatCircuit) -> FlatCircuit:
    """The two parts as one circuit, in which the measurement keeps its qubits' numbers."""
    (alice, inputs), width = measurement.inputs, measurement.qubits
    bob = alice._replace(name="bob", role=Role.BOB, qubits=range(width, width + len(alice.qubits)))
    places = dict(zip(resource.measured, (*alice.qubits, *bob.qubits), strict=True))
    ancillas = (qubit for qubit in range(resource.qubits) if qubit not in resource.measured)
    places.update(zip(ancillas, count(width + len(bob.qubits))))
    preparing = (gate.renamed(places.__getitem__) for gate in resource.gates)
    empty = FlatCircuit(
        (), (*measurement.results, bob), (inputs,), (alice._replace(role=Role.ALICE),)
    )
    return empty.with_stages([("resource", preparing), ("measurement", measurement.gates)])


def _wiring(export: Export) -> Iterator[tuple[str, range]]:
    """Consecutive qubits for an operation's registers: first its arguments, then all others."""
    widths, start = export.plain.registers, 0
    for name in dict.fromkeys([*(parameter.register.name for parameter in export.given), *widths]):
        yield name, range(start, start + widths[name])
        start += widths[name]
