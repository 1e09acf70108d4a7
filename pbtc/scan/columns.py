"""Flattening a command's result into table rows, and picking the columns for a terminal."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from pbtc.commands.estimate import Estimate, duration
from pbtc.commands.theory import Theory
from pbtc.commands.verify_operations import OperationVerification
from pbtc.commands.verify_protocol import Verification
from pbtc.diagnostics.excerpt import printable
from pbtc.results.operation_run import OperationRun
from pbtc.results.protocol_run import ProtocolRun

PointResult = Estimate | Theory | Verification | OperationVerification | ProtocolRun | OperationRun
Row = dict[str, Any]

_COUNTS = ("qubits", "toffoli", "t", "rotations", "two_qubit", "depth", "total_t", "cost")
_ESTIMATE_HEADINGS = {
    "ports": "ports",
    "method": "method",
    "preparation": "preparation",
    **{
        f"{part}_{count}": "total T" if count == "total_t" else count.replace("_", "-")
        for part in ("measurement", "operation")
        for count in _COUNTS
    },
    "resource_cost": "resource cost",
    "protocol_cost": "protocol cost",
    "experiment_qubits": "experiment qubits",
    "experiment_two_qubit": "experiment two-qubit",
    "physical_qubits": "physical qubits",
    "physical_seconds": "runtime",
}
_RUN_HEADINGS = {
    "qubits": "qubits",
    "two_qubit": "two-qubit",
    "success": "success",
    "success_error": "± success",
    "state_fidelity": "state fidelity",
    "state_fidelity_error": "± fidelity",
    "expected_state_fidelity": "ideal",
    "classical_bound": "classical",
    "margin": "margin",
}
_MARGIN = (
    "Each ± is one standard error. The ideal state fidelity is theory's, {}. The margin "
    "is the state fidelity less the classical bound 2/(d + 1)."
)
_SHOWN_STATES = 4
# A protocol's columns that are left out of a terminal's table while every row has this value.
_DEFAULT_VALUES = {
    "inputs": 1,
    "rounds": 1,
    "fidelity_error": 0,
    "success_error": 0,
    "recycling_fidelity": None,
}
_FORMATS = {
    "cost": ",.0f",
    "fidelity": ".10f",
    "success": ".10f",
    "distance": ".1e",
    "tolerance": ".2g",
    "error": ".2g",
}


def json_of(result: PointResult) -> dict[str, Any]:
    """The JSON object that a command's `--json` prints for one point of a scan."""
    more = {"expected": dict(result.expected)} if isinstance(result, ProtocolRun) else {}
    return {**result.as_dict(), **more}


def rows_of(result: PointResult, brief: bool) -> list[Row]:
    """A result as table rows: one, or one per verified operation or measured basis state."""
    if isinstance(result, OperationRun):
        return _basis_state_rows(result, brief)
    if isinstance(result, OperationVerification):
        # Without the JSON's second name for an assumption, so that a saved CSV still matches.
        return [o.as_dict() | {"skipped": list(map(asdict, o.skipped))} for o in result.operations]
    fields = json_of(result)
    if isinstance(result, ProtocolRun):
        fields |= {"classical_bound": result.classical_bound, "margin": result.margin}
        fields.pop("notes", None)
        fields.pop("trajectories", None)  # A column of `draws` has it.
        fields |= {"notes": "; ".join(result.notes) or None, "outcomes": fields.pop("outcomes")}
    if isinstance(result, Estimate):
        designs = fields.pop("physical") or [{}]
        for name, design in ("physical", designs[0]), ("fastest", designs[-1]):
            fields[name] = {
                key: design.get(key) for key in ("qubits", "seconds", "factory", "t_states")
            }
        fields["notes"] = "; ".join(fields.pop("notes")) or None
        # Long text went last in the first release, whose columns keep their places.
        for key in "build_command", "preparation", "ports", "guaranteed":
            if key in fields:
                fields[key] = fields.pop(key)
    row: Row = {}
    for name, value in fields.items():
        if isinstance(value, dict):
            row |= {f"{name}_{k}": v for k, v in value.items() if not isinstance(v, dict | list)}
        else:
            row[name] = value
    if brief and isinstance(result, ProtocolRun):
        row = {key: _rounded(key, row.get(key)) for key in _RUN_HEADINGS}
    return [row]


def _rounded(key: str, value: object) -> object:
    return f"{value:{'+' if key == 'margin' else ''}.4f}" if isinstance(value, float) else value


def _basis_state_rows(result: OperationRun, brief: bool) -> list[Row]:
    rows = []
    for state in result.states[: _SHOWN_STATES if brief else None]:
        registers = {
            f"register {name}": value if isinstance(value, int) else str(value)
            for name, value in state.registers.items()
        }
        row = registers | {"count": state.count, "probability": state.probability}
        notes = "; ".join(result.notes) or None
        head = {"operation": result.operation, "shots": result.shots}
        rows.append(row if brief else head | row | {"notes": notes})
    return rows


def table_footnote(results: Sequence[PointResult]) -> str:
    """The sentence under a scan's table in a terminal, which explains or qualifies its columns."""
    goal = next((r.goal for r in results if isinstance(r, Estimate | Theory)), None)
    searched = f"The ports are the fewest with {goal}"
    if any(isinstance(result, Estimate) and result.measurement for result in results):
        counts = "Counts are the measurement's. Physical figures are for the whole protocol."
        return f"{searched} after the circuit's error. {counts}" if goal else counts
    if goal:
        return f"{searched}."
    if any(isinstance(r, OperationRun) and len(r.states) > _SHOWN_STATES for r in results):
        return f"These are the {_SHOWN_STATES} likeliest readings of each point. `--csv` has all."
    runs = (one for one in results if isinstance(one, ProtocolRun) and one.margin is not None)
    if run := next(runs, None):
        return _MARGIN.format("with the noisy pairs alone" if run.pair_noise else "without noise")
    return ""


def shown_columns(rows: Sequence[Row]) -> dict[str, str]:
    """The columns that a scan's table shows in a terminal: each one's heading, by key."""
    keys = dict.fromkeys(key for row in rows for key in row)
    if "margin" in keys:
        return _RUN_HEADINGS
    if "build_command" not in keys:
        usual = _DEFAULT_VALUES if "ports" in keys else {}
        constant = [
            k for k, value in usual.items() if all(row.get(k, value) == value for row in rows)
        ]
        return {
            key: key if " " in key else key.replace("_", " ") for key in keys if key not in constant
        }
    chosen = {key: heading for key, heading in _ESTIMATE_HEADINGS.items() if key in keys}
    for key in "method", "preparation":
        if len({row[key] for row in rows if key in row}) < 2:
            chosen.pop(key, None)
    if all(row.get("protocol_cost") == row.get("measurement_cost") for row in rows):
        chosen.pop("protocol_cost", None)
    return chosen


def cell(heading: str, value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "FAILED" if heading == "ok" else "no"
    if isinstance(value, float):
        if heading == "runtime":
            return duration(value)
        return format(value, _FORMATS.get(heading.rpartition(" ")[2], ".12g"))
    return f"{value:,}" if isinstance(value, int) else printable(str(value))
