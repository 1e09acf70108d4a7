"""What `run` gives for an operation: the values of its registers, with their counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbtc.results.display import Result, Table, note_lines, notes_key

_SHOWN_STATES = 32


@dataclass(frozen=True)
class BasisState:
    """One measured value of an operation's registers, and how many shots gave it.

    `probability` is None under noise, and `amplitude` also where registers are left out.
    """

    registers: dict[str, Any]
    count: int
    probability: float | None
    amplitude: complex | None

    def as_dict(self) -> dict[str, Any]:
        pair = None if self.amplitude is None else [self.amplitude.real, self.amplitude.imag]
        fields = vars(self) | {"amplitude": pair}
        return {name: value for name, value in fields.items() if value is not None}


@dataclass(frozen=True)
class OperationRun(Result):
    """The result of running an operation: its registers' measured values, likeliest first."""

    operation: str
    shots: int
    states: tuple[BasisState, ...]
    notes: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        states = [state.as_dict() for state in self.states]
        fields = {"operation": self.operation, "shots": self.shots, "states": states}
        return fields | notes_key(self.notes)

    def _sections(self) -> Sequence[Table | str]:
        first = self.states[0]
        exact = [name for name in ("amplitude", "probability") if getattr(first, name) is not None]
        rows = [[*first.registers, "count", *exact[:1]]]
        for state in self.states[:_SHOWN_STATES]:
            figures = [_shown(getattr(state, name)) for name in exact[:1]]
            rows.append([*map(str, state.registers.values()), str(state.count), *figures])
        hidden = len(self.states) - _SHOWN_STATES
        more = f"and {hidden:,} more, which `--json` lists" if hidden > 0 else ""
        return [rows, more, *note_lines(self.notes)]


def _shown(amplitude: complex) -> str:
    real, imaginary = (round(part, 6) + 0.0 for part in (amplitude.real, amplitude.imag))
    return f"{real:.6f}{imaginary:+.6f}i" if imaginary else f"{real:.6f}"
