"""A scan's results, point by point, and their tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pbtc import limits
from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.excerpt import printable
from pbtc.driver.program import Parameters
from pbtc.results.display import Result, Table, note_lines
from pbtc.results.protocol_run import ONE_PORT, ProtocolRun
from pbtc.scan.columns import (
    PointResult,
    Row,
    cell,
    json_of,
    rows_of,
    shown_columns,
    table_footnote,
)
from pbtc.scan.grid import label


@dataclass(frozen=True)
class ScanPoint:
    """One point of a scan: the `result` for these `parameters`, or else an `error`."""

    parameters: Parameters
    result: PointResult | None
    error: PbtError | None

    @property
    def ok(self) -> bool:
        """Whether the point has a result, and that result is not a failed verification."""
        return self.result is not None and getattr(self.result, "ok", True)

    def as_dict(self) -> dict[str, Any]:
        errors = self.error.diagnostics[: limits.SHOWN_ERRORS] if self.error else ()
        return {
            "parameters": _plain(self.parameters),
            **(json_of(self.result) if self.result else {}),
            "ok": self.ok,
            "errors": [one.as_dict() for one in errors],
        }


@dataclass(frozen=True)
class Scan(Result):
    """A scan's `points`, in the order asked for. Ctrl-C leaves out the `unfinished` ones."""

    points: tuple[ScanPoint, ...]
    unfinished: tuple[Parameters, ...]

    @property
    def ok(self) -> bool:
        return not self.unfinished and all(point.ok for point in self.points)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The scan as a list of dicts with the same keys, as in `--csv`. A gap is None."""
        return self._rows(brief=False)

    @property
    def columns(self) -> dict[str, list[Any]]:
        """The scan as lists by column name, for `pyplot.plot("n", "cost", data=scan.columns)`."""
        rows = self.rows
        return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Iterates over the scan's `rows`, so that `pandas.DataFrame(scan)` works."""
        return iter(self.rows)

    def as_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "points": [point.as_dict() for point in self.points],
            "unfinished": list(map(_plain, self.unfinished)),
            "notes": self._notes(),
        }

    def _rows(self, brief: bool) -> list[Row]:
        found = [(point, row) for point in self.points for row in result_rows(point, brief)]
        rows = [row for _, row in found]
        headings = shown_columns(rows) if brief else {key: key for row in rows for key in row}
        return [full_row(point, row, headings) for point, row in found]

    def _notes(self) -> list[str]:
        places: dict[str, list[str]] = {}
        for point in self.points:
            for note in getattr(point.result, "notes", ()):
                places.setdefault(note, []).append(label(point.parameters))
        return [
            note if len(at) == len(self.points) else f"at {'; '.join(at)}: {note}"
            for note, at in places.items()
        ]

    def _verdict(self) -> str:
        """A sentence on how many points beat the classical fidelity bound, and the best one.

        One port is left out. It would always win, but is not port-based teleportation.
        """
        runs = [
            (label(point.parameters), run)
            for point in self.points
            if isinstance(run := point.result, ProtocolRun) and run.margin is not None
        ]
        runs = [(where, run) for where, run in runs if ONE_PORT not in run.notes]
        above = [(where, run) for where, run in runs if run.beats_classical]
        if not above:
            return "No point beats the classical bound by two standard errors." if runs else ""
        where, best = max(above, key=lambda pair: pair[1].margin or 0)
        return (
            f"Points that beat the classical bound by over two standard errors: {len(above):,} of "
            f"{len(runs):,}. The largest margin is {best.margin:.4f} ± "
            f"{best.state_fidelity_error:.4f}, at {where or 'the only point'}."
        )

    def _sections(self) -> Sequence[Table | str]:
        rows = self._rows(brief=True)
        keys = [key for key in (rows[0] if rows else ()) if any(r[key] is not None for r in rows)]
        # The parameters come first, and are not rounded as a figure of their name would be.
        given = len(self.points[0].parameters) if rows else 0
        headings = [""] * given + keys[given:]
        cells = ([cell(h, row[key]) for h, key in zip(headings, keys, strict=True)] for row in rows)
        done, left = len(self.points), len(self.unfinished)
        return [
            [keys, *cells] if rows else "",
            table_footnote([point.result for point in self.points if point.result]),
            self._verdict(),
            *note_lines(self._notes()),
            f"Interrupted after {done:,} of {done + left:,} points." if left else "",
        ]


def result_rows(point: ScanPoint, brief: bool = False) -> list[Row]:
    """The table rows of a point's result, without parameters. A failed point has one, empty."""
    return rows_of(point.result, brief) if point.result else [{}]


def full_row(point: ScanPoint, figures: Row, headings: Mapping[str, str]) -> Row:
    """A scan table's row: the point's parameters, the `figures` under `headings`, and any error."""
    taken = {*headings.values(), "error"}
    return {
        **{f"parameter {k}" if k in taken else k: v for k, v in _plain(point.parameters).items()},
        **{heading: figures.get(key) for key, heading in headings.items()},
        "error": _summary(point.error) if point.error else None,
    }


def _plain(parameters: Parameters) -> dict[str, int | float]:
    # Past 2^53 a float has no fraction either, and it may overflow.
    return {
        name: float(value) if value.denominator > 1 and abs(round(value)) < 2**53 else round(value)
        for name, value in parameters.items()
    }


def _summary(failure: PbtError) -> str:
    first = failure.diagnostics[0]
    return printable(" ".join(f"{first.code}: {first.message}".split()))
