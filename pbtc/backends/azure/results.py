"""An Azure job's success probability and fidelity, with notes and warnings on their validity."""

from dataclasses import dataclass, replace
from pathlib import Path

from pbtc.backends.azure.histogram import Histogram
from pbtc.backends.azure.record import JobRecord
from pbtc.emit.qir.targets import FEWEST_UNSAMPLED_SHOTS, TARGETS, UNSAMPLED_SHOTS
from pbtc.results.readout import RunResult, decode

# If rounded counts miss the shots by more than this share, the figures' third decimal is unsafe.
_HARMLESS_ROUNDING = 0.002


@dataclass(frozen=True, kw_only=True)
class JobResult(RunResult):
    """The decoded result of an Azure Quantum job. With any `warnings`, do not quote its figures.

    A target that does not sample gives probabilities, whose sampling errors are 0.
    """

    job_id: str
    target: str
    record: Path
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, object]:
        job = {"job_id": self.job_id, "target": self.target, "record": str(self.record)}
        remarks = {"notes": list(self.notes), "warnings": list(self.warnings)}
        return {**super().as_dict(), **job, **remarks}

    def _rows(self) -> list[tuple[str, str]]:
        notes = (("note", note) for note in self.notes)
        return [*super()._rows(), *notes, *(("warning", warning) for warning in self.warnings)]

    def _figure(self, value: float, error: float | None) -> str:
        return super()._figure(value, error) if error else f"{value:.4f}"


def result_of(record: JobRecord, path: Path, histogram: Histogram) -> JobResult:
    """Decodes a job's histogram. Raises ValueError if it is empty or does not fit the record."""
    assert record.layout
    target = TARGETS.get(record.target)
    samples = target is None or target.samples
    notes, warnings = _left_out(histogram), []
    if not histogram.usable.total():
        raise ValueError(_why_empty(record, samples, notes))
    figures = decode(record.layout, histogram.usable)
    if not samples:
        exact = None if figures.state_fidelity is None else 0.0
        figures = replace(figures, success_error=0.0, state_fidelity_error=exact)
        notes.append(
            f"{record.target} gives rounded probabilities: there is no sampling error, "
            "but at best three decimals are safe"
        )
        warnings += _rounding(record, histogram.total)
    elif figures.shots != record.shots:
        notes.append(f"{figures.shots:,} usable shots came back, of {record.shots:,} asked for")
    if target and target.checks_syntax_only:
        warnings.append("this target only checks the program; its figures mean nothing")
    return JobResult(
        **vars(figures),
        job_id=record.job_id,
        target=record.target,
        record=path,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _left_out(histogram: Histogram) -> list[str]:
    causes = {"a lost qubit": histogram.lost, "an error": histogram.failed}
    return [
        f"{count:,} {'shot is' if count == 1 else 'shots are'} left out for {cause}"
        for cause, count in causes.items()
        if count
    ]


def _why_empty(record: JobRecord, samples: bool, causes: list[str]) -> str:
    if causes:
        return f"no shot is usable: {', and '.join(causes)}"
    if samples:
        return "there are no shots"
    return (
        f"{record.target} rounds probabilities to whole shots, and with {record.shots:,} "
        f"all of them became 0; {_more_shots(record)}"
    )


def _rounding(record: JobRecord, total: int) -> list[str]:
    # With few shots the total can be right by chance, while each count is far off.
    is_close = abs(total - record.shots) <= _HARMLESS_ROUNDING * record.shots
    if is_close and record.shots >= FEWEST_UNSAMPLED_SHOTS:
        return []
    return [
        f"rounding may have biased these figures: the counts add up to {total:,} "
        f"of {record.shots:,} shots; {_more_shots(record)}"
    ]


def _more_shots(record: JobRecord) -> str:
    return f"submit again with `--shots {max(UNSAMPLED_SHOTS, 10 * record.shots)}`"
