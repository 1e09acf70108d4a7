"""The report's section that draws every gate of an exported circuit, if it is small enough."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbtc.circuit.flat.circuit import FlatCircuit, Role
from pbtc.commands.interface import interface_of
from pbtc.driver.program import Program
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.experiment.selection import select
from pbtc.protocol.declaration import Declaration
from pbtc.report.gates import gate_pictures
from pbtc.report.page import Section
from pbtc.report.study import Study, Subject

_MOST_GATES, _MOST_QUBITS = 300, 24
_MOST_REDUCTION = 3  # The optimiser seldom leaves less than a third of the gates.
_SMALL_PORTS = (2, 1)
_KEY = (
    "Every qubit starts at 0, and each row continues the one above. Angles are in radians; "
    "pointing at a gate shows all their digits. M marks a recorded bit. Gates that cannot change "
    "one are left out, so this is an experiment, not a part to use in a larger circuit."
)


def protocol_gates(section: Section, study: Study, protocol: Declaration) -> None:
    own = protocol.ports
    smaller = [n for n in _SMALL_PORTS if protocol.teleported <= n < own and study.ports_parameter]
    # Every port takes at least one gate and two qubits, so a large n need not be compiled.
    for n in [own] * (2 * own < _MOST_QUBITS) + smaller:
        title = f"The whole experiment at n = {n}, for the state +"
        if _drawn(section, title, study.at(n), study.options):
            section.say(_KEY)
            if n < own:
                section.say(f"The circuit for n = {own:,} is too large to draw.")
            section.commands([study.command("build", [n], emit="qasm")])
            return
    section.say("The circuit is too large to draw.")


def operation_gates(section: Section, study: Study, counted: Sequence[Subject]) -> None:
    is_any_drawn = False
    for subject in counted:
        with section.attempt(f"the gates of {subject.name}"):
            if _drawn(section, subject.name, study.program, {**study.options, "op": subject.op}):
                section.commands([study.command("build", op=subject.op, emit="qasm")])
                is_any_drawn = True
            else:
                section.say(f"`{subject.name}` is too large to draw.")
    if is_any_drawn:
        section.say(_KEY)


def _drawn(section: Section, title: str, program: Program, options: Mapping[str, Any]) -> bool:
    compilation = compiled_for_base(program, options)
    experiment = Experiment(compilation, interface_of(compilation).start)
    if experiment.total.gates > _MOST_REDUCTION * _MOST_GATES:
        return False
    circuit = select(experiment).circuit
    if len(circuit.gates) > _MOST_GATES or circuit.qubits > _MOST_QUBITS:
        return False
    section.heading(title)
    section.say(
        f"{len(circuit.gates):,} gates on {circuit.qubits} qubits, of which "
        f"{circuit.two_qubit:,} are two-qubit gates."
    )
    for place, picture in enumerate(gate_pictures(circuit, _recorded(circuit)), 1):
        section.picture(picture, f"{title}: row {place} of its gates", scales=False)
    return True


def _recorded(circuit: FlatCircuit) -> list[str]:
    """A label for each result bit, in order."""
    widths: dict[str, int] = {}
    for register in circuit.results:
        if register.role is Role.BOB:
            widths |= {f"port {k}": len(port) for k, port in enumerate(register.elements, 1)}
        else:
            widths[register.name] = len(register.qubits)
    return [
        name if width == 1 else f"{name}, bit {place}"
        for name, width in widths.items()
        for place in range(width)
    ]
