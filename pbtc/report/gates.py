"""Drawing a flat circuit gate by gate as SVG, wrapped into rows as wide as the page."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.gates import FlatGate
from pbtc.diagnostics.excerpt import printable
from pbtc.report.canvas import BLUE, GREY, INK, ORANGE

_COLUMNS, _COLUMN, _PITCH, _LEFT = 21, 36, 28, 34
_LETTER, _LONGEST = 6.7, 24
_NAMES = {"sdg": "S†", "tdg": "T†"}


def gate_pictures(circuit: FlatCircuit, recorded: Sequence[str]) -> list[str]:
    """One `<svg>` for each row of the drawing. `recorded` labels the measurements, in order."""
    columns = _columns(circuit.gates)
    rows = [columns[start : start + _COLUMNS] for start in range(0, len(columns), _COLUMNS)] or [[]]
    results = dict(zip(circuit.measured, recorded, strict=True))
    return [_row(row, circuit.qubits, results if row is rows[-1] else {}) for row in rows]


def _columns(gates: Sequence[FlatGate]) -> list[list[FlatGate]]:
    """Packs gates into the drawing's columns, each as early as it fits without crossing another."""
    columns: list[list[FlatGate]] = []
    free: dict[int, int] = {}
    for gate in gates:
        place = max(free.get(qubit, 0) for qubit in gate.qubits)
        while place < len(columns) and any(_overlap(gate, other) for other in columns[place]):
            place += 1
        if place == len(columns):
            columns.append([])
        columns[place].append(gate)
        free |= dict.fromkeys(gate.qubits, place + 1)
    return columns


def _overlap(first: FlatGate, second: FlatGate) -> bool:
    return min(first.qubits) <= max(second.qubits) and min(second.qubits) <= max(first.qubits)


def _row(columns: Sequence[Sequence[FlatGate]], qubits: int, results: Mapping[int, str]) -> str:
    end = _LEFT + _COLUMN * len(columns) + 4
    shapes = []
    for qubit in range(qubits):
        shapes.append(_text(_LEFT - 5, _y(qubit) + 4, f"q{qubit}", 11, "end"))
        shapes.append(f'<path d="M{_LEFT} {_y(qubit)}H{end}" stroke="{GREY}"/>')
    for place, column in enumerate(columns):
        for gate in column:
            shapes.append(f"<g>{''.join(_gate(gate, _LEFT + _COLUMN * place + _COLUMN // 2))}</g>")
    for qubit, name in results.items():
        shapes += _box(end + 10, _y(qubit), 20, ORANGE, "#fdeedd", "M")
        shapes.append(_text(end + 25, _y(qubit) + 4, name[:_LONGEST], 11, "start"))
    longest = max((len(name[:_LONGEST]) for name in results.values()), default=0)
    width, height = end + (round(28 + _LETTER * longest) if results else 0), _PITCH * qubits
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" fill="{INK}">'
        f"{''.join(shapes)}</svg>"
    )


def _gate(gate: FlatGate, x: int) -> Iterator[str]:
    (name, angle), y = gate.spelling, _y(gate.target)
    argument = angle and f"({angle})"
    yield f"<title>{name}{argument} {', '.join(f'q{qubit}' for qubit in gate.qubits)}</title>"
    if not gate.controls:
        label = _NAMES.get(name, name.capitalize())
        shown = angle and f"{gate.angle:.2f}"
        yield from _box(x, y, 32 if shown else 22, BLUE, "#e3effb", label, shown)
        return
    for control in gate.controls:
        yield f'<path d="M{x} {_y(control)}V{y}" stroke="{INK}"/>'
        yield f'<circle cx="{x}" cy="{_y(control)}" r="3.5"/>'
    if gate.name == "z":
        yield f'<circle cx="{x}" cy="{y}" r="3.5"/>'
    else:
        yield f'<circle cx="{x}" cy="{y}" r="7" fill="#fff" stroke="{INK}"/>'
        yield f'<path d="M{x - 7} {y}h14M{x} {y - 7}v14" stroke="{INK}"/>'


def _box(
    x: int, y: int, width: int, edge: str, face: str, label: str, below: str = ""
) -> Iterator[str]:
    place = f'x="{x - width // 2}" y="{y - 12}" width="{width}" height="24"'
    yield f'<rect {place} fill="{face}" stroke="{edge}"/>'
    yield _text(x, y - 2 if below else y + 4, label, 11, "middle")
    if below:
        yield _text(x, y + 9, below, 9, "middle")


def _text(x: int, y: int, text: str, size: int, anchor: str) -> str:
    place = f'x="{x}" y="{y}" font-size="{size}" text-anchor="{anchor}"'
    return f"<text {place}>{escape(printable(text))}</text>"


def _y(qubit: int) -> int:
    return _PITCH * qubit + _PITCH // 2
