"""Each command's result as flat rows, and the part of them that fits a terminal."""

from collections.abc import Sequence
from typing import Any

from pbtc.commands.estimate import Estimate, duration
from pbtc.commands.theory import Theory
from pbtc.commands.verify_operations import OperationVerification
from pbtc.commands.verify_protocol import Verification
from pbtc.diagnostics.excerpt import printable

Figures = Estimate | Theory | Verification | OperationVerification
Row = dict[str, Any]

_COUNTS = ("qubits", "toffoli", "t", "rotations", "two_qubit", "depth", "total_t", "cost")
_ESTIMATE_HEADINGS = {
    "method": "method",
    **{
        f"{part}_{count}": "total T" if count == "total_t" else count.replace("_", "-")
        for part in ("measurement", "operation")
        for count in _COUNTS
    },
    "resource_cost": "resource cost",
    "protocol_cost": "protocol cost",
    "physical_qubits": "physical qubits",
    "physical_seconds": "runtime",
}
# A protocol's columns that are left out of a terminal's table while every row has this value.
_USUAL = {"inputs": 1, "fidelity_error": 0, "success_error": 0}
_FORMATS = {
    "cost": ",.0f",
    "fidelity": ".10f",
    "success": ".10f",
    "distance": ".1e",
    "tolerance": ".2g",
    "error": ".2g",
}


def rows_of(result: Figures) -> list[Row]:
    """One row, or one for each operation that was verified."""
    fields = result.as_dict()
    if isinstance(result, OperationVerification):
        return list(fields["operations"])
    if isinstance(result, Estimate):
        designs = fields.pop("physical") or [{}]
        for name, design in ("physical", designs[0]), ("fastest", designs[-1]):
            fields[name] = {
                key: design.get(key) for key in ("qubits", "seconds", "factory", "t_states")
            }
        fields["notes"] = "; ".join(fields.pop("notes")) or None
        fields["build_command"] = fields.pop("build_command")  # Long text goes last.
    row: Row = {}
    for name, value in fields.items():
        if isinstance(value, dict):
            row |= {f"{name}_{k}": v for k, v in value.items() if not isinstance(v, dict | list)}
        else:
            row[name] = value
    return [row]


def shown_columns(rows: Sequence[Row]) -> dict[str, str]:
    """The headings of the columns that fit a terminal, by key."""
    keys = dict.fromkeys(key for row in rows for key in row)
    chosen = {key: heading for key, heading in _ESTIMATE_HEADINGS.items() if key in keys}
    if not chosen:
        usual = _USUAL if "ports" in keys else {}
        dull = [k for k, value in usual.items() if all(row.get(k, value) == value for row in rows)]
        return {key: key.replace("_", " ") for key in keys if key not in dull}
    if len({row["method"] for row in rows if "method" in row}) < 2:
        chosen.pop("method", None)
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
