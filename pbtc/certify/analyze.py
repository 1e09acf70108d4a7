"""`analyze`: from an experiment's counts to its figures and verdict."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pbtc.certify.analysis import Analysis
from pbtc.certify.confidence import DEFAULT_CONFIDENCE, checked_confidence, lower_bound
from pbtc.certify.counts.forms import TOOLS
from pbtc.certify.counts.sources import Counts, counts_of
from pbtc.certify.journal import COUNTS, Run, read_run
from pbtc.certify.record import Record, folder_of, read_experiment
from pbtc.certify.tally import Tally, tallied
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error

CountsSource = str | PathLike[str] | Mapping[str, Any] | list[Any]

_JOINED = (
    "the routing joins Alice's side to Bob's after the input; another `--seed` or device may not"
)
_FAR_FROM_IDEAL = 0.25  # In the probability of success, which noise seldom moves so far.
_SUSPICIOUS = 5  # Standard errors.
_SHOTS_TO_DIFFER = 500  # Independent runs of this many hardly ever give the very same counts.


def analyze(
    folder: str | PathLike[str],
    counts: CountsSource | None = None,
    *,
    format: str | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    plot: str | PathLike[str] | None = None,
) -> Analysis:
    """Gives the figures and the verdict for the experiment in `folder`, from its `counts`.

    Those are each circuit's by its name, or a JSON file of that, or a folder with a file for each.
    By default they are the folder's `counts.json`. `format` names the tool whose order of bits
    they have, and `plot` an SVG file to write.
    """
    place = folder_of(arguments.path("`folder`", folder))
    source = place / COUNTS if counts is None else counts
    return analysed(read_experiment(place), source, format, confidence, plot, place)


def analysed(
    record: Record,
    source: Any,
    format: str | None,
    confidence: float,
    plot: object = None,
    folder: Path | None = None,
) -> Analysis:
    """The analysis of counts, with what is known of their run: beside them, or in the `folder`."""
    tool = None if format is None else arguments.choice("format", format, TOOLS)
    confidence, checksum, run = checked_confidence(confidence), record.stored["sha256"], None
    if isinstance(source, str | PathLike):
        source = arguments.path("`counts`", source)
    elif not (isinstance(source, Mapping | list) or hasattr(source, "to_dict")):
        raise arguments.refusal("`counts`", "be a path, or each circuit's counts by name", source)
    if isinstance(source, Path) and source.name == COUNTS:
        run = read_run(source.parent, checksum)
    if run and tool not in (None, "qiskit"):
        message = f"`--format` is {tool}, but pbtc saved {source} in qiskit's order"
        raise error(Code.COUNTS, message, help="leave out `--format`")
    counts = counts_of(record, source, "qiskit" if run else tool)
    if folder and not run:
        with suppress(PbtError):  # A copy of a run's counts has that run's caveats.
            if counts_of(record, folder / COUNTS, "qiskit").readings == counts.readings:
                run = read_run(folder, checksum)
    result = _analysis(record, counts, confidence)
    if run:
        result = _of_run(result, run)
    if plot is not None:
        result.write_plot(arguments.path("--plot", plot))
    return result


def _analysis(record: Record, counts: Counts, confidence: float) -> Analysis:
    tally, classical = tallied(record, counts.readings), record.classical_bound
    bound = lower_bound(tally, confidence, record.expected["success"] or 0)
    circuits = (
        {"name": name, **_figures(record, tally.of_circuit(index))}
        for index, name in enumerate(record.names)
    )
    return Analysis(
        **_figures(record, tally),
        confidence=confidence,
        lower_bound=bound,
        classical_bound=classical,
        certified=None if classical is None else bound > classical,
        expected=record.expected,
        circuits=tuple(circuits),
        notes=(*record.notes, *_doubts(record, counts, tally)),
    )


def _figures(record: Record, tally: Tally) -> dict[str, Any]:
    fidelity, spread = tally.state_fidelity or (None, None)
    return {
        "shots": int(tally.shots.sum()),
        "success": tally.success.value,
        "success_error": 0.0 if record.random_port else tally.success.error,
        "state_fidelity": fidelity,
        "state_fidelity_error": spread,
    }


def _of_run(result: Analysis, run: Run) -> Analysis:
    notes = [*result.notes, *run.notes]
    if len({(*qubits,) for qubits in run.qubits.values()}) > 1:
        notes.append(
            "the circuits were read from different qubits, so the device may tell inputs apart"
        )
    if reason := _JOINED if run.joined else run.no_verdict:
        notes.append(f"there is no verdict, as {reason}")
        result = replace(result, lower_bound=None, certified=None)
    return replace(
        result,
        notes=tuple(notes),
        backend=run.settings.get("backend"),
        shots_per_circuit=run.shots,
        routed_two_qubit_gates=max(run.routed.values(), default=None),
        joins_sides=bool(run.joined) if run.routed else None,
    )


def _doubts(record: Record, counts: Counts, tally: Tally) -> Iterator[str]:
    """Notes on counts that have the right shape, but are probably not what they seem."""
    fidelity, ideal = tally.state_fidelity, record.expected["state_fidelity"]
    if fidelity and ideal and fidelity.value > ideal + _SUSPICIOUS * fidelity.error:
        yield "the state fidelity is above the noiseless one, so check the counts' origin and order"
    apart = abs(tally.success.value - (record.expected["success"] or 0))
    if apart > _FAR_FROM_IDEAL + _SUSPICIOUS * tally.success.error:
        yield "the success probability is far from the noiseless one"
    if counts.assumed:
        width = len(record.measured)
        backwards = [
            {int(f"{value:0{width}b}"[::-1], 2): count for value, count in own.items()}
            for own in counts.readings
        ]
        other = _misfit(record, tallied(record, backwards))
        if _misfit(record, tally) > 2 * other + _SUSPICIOUS * tally.shots.sum() ** -0.5:
            yield (
                f"the bits were read in {counts.assumed}'s order, but fit theory much better in "
                "reverse: name the tool with `--format`"
            )
    varied = [
        frozenset(own.items())
        for own in counts.readings
        if len(own) > 4 and sum(own.values()) >= _SHOTS_TO_DIFFER
    ]
    if len({*varied}) < len(varied):
        yield (
            "two circuits have the very same counts; the bound needs independent shots, so no "
            "copied file and no shared seed"
        )


def _misfit(record: Record, tally: Tally) -> float:
    """How far the figures are from theory's."""
    fidelity, ideal = tally.state_fidelity, record.expected["state_fidelity"]
    apart = abs((fidelity.value if fidelity else 0) - ideal) if ideal else 0
    return apart + abs(tally.success.value - (record.expected["success"] or 0))
