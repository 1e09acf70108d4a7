"""`run.json` and `counts.json`: what a run of an experiment has sent, and what has come back."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, get_args, get_origin

from pbtc.certify.record import Record
from pbtc.certify.tally import Readings
from pbtc.diagnostics.errors import Code, error
from pbtc.files.atomic import change_files, sole_writer
from pbtc.files.output import writing
from pbtc.files.stored import read_stored

RUN, COUNTS, FORMAT, VERSION = "run.json", "counts.json", "pbtc-run", 1


@dataclass
class Run:
    """One run of the `experiment` that has this checksum. Only the same `settings` resume it.

    `jobs` has the id of each circuit's job, or None while it is being sent. `routed` has its
    two-qubit gates as sent, and `qubits` the device's qubit of each result bit. `joined` names
    the circuits in which a gate joins Alice's side to Bob's.
    """

    experiment: str
    settings: dict[str, Any]
    shots: int
    seed: int | None = None
    jobs: dict[str, str | None] = field(default_factory=dict)
    routed: dict[str, int] = field(default_factory=dict)
    qubits: dict[str, list[int]] = field(default_factory=dict)
    joined: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    no_verdict: str | None = None  # Why these counts can have no verdict.


@dataclass
class Journal:
    """The files of a run in its `folder`. `counts` are by circuit, in Qiskit's order of bits."""

    folder: Path
    run: Run
    counts: dict[str, Mapping[str, int]] = field(default_factory=dict)

    def add(self, record: Record, name: str, readings: Readings) -> None:
        width = len(record.measured)
        self.counts[name] = {f"{value:0{width}b}": n for value, n in sorted(readings.items())}
        if (found := sum(readings.values())) < self.run.shots and not self.run.no_verdict:
            self.run.notes.append(
                f"`{name}` has {found:,} usable shots of {self.run.shots:,}, and the verdict needs "
                "that loss not to depend on Bob's bits"
            )

    def save(self) -> None:
        with self.saving():
            pass

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Locks the folder and catches up with any other process, and then saves the changes."""
        with writing(self.folder), sole_writer(folder := Path(os.path.realpath(self.folder))):
            if saved := resumed(self.folder, self.run.experiment, self.run.settings):
                self.run, self.counts = saved.run, saved.counts
            yield
            files: dict[str, object] = {COUNTS: self.counts} if self.counts else {}
            files[RUN] = {"format": FORMAT, "version": VERSION, **asdict(self.run)}
            texts = {name: json.dumps(data, indent=2) + "\n" for name, data in files.items()}
            change_files(folder, {folder / name: text.encode() for name, text in texts.items()})


def read_run(folder: Path, experiment: str) -> Run | None:
    """The folder's run, if it has one. Refuses one of another experiment."""
    if not os.path.lexists(path := folder / RUN):
        return None
    data = read_stored(path, "a run", FORMAT, [VERSION], Code.EXPERIMENT)
    for one in fields(Run):
        if one.name not in data or not _is_a(data[one.name], one.type):
            raise error(Code.EXPERIMENT, f"{path} is damaged: `{one.name}` is missing or invalid")
    if data["experiment"] != experiment:
        raise error(Code.EXPERIMENT, f"{path} records a run of another experiment")
    return Run(**{one.name: data[one.name] for one in fields(Run)})


def _is_a(value: Any, kind: Any) -> bool:
    """Whether a JSON value has a field's type."""
    if (container := get_origin(kind)) not in (dict, list):
        return kind is Any or isinstance(value, kind)
    items = value.values() if isinstance(value, dict) else value
    return isinstance(value, container) and all(_is_a(item, get_args(kind)[-1]) for item in items)


def resumed(folder: Path, experiment: str, settings: Mapping[str, Any]) -> Journal | None:
    """The folder's run, if it has one. Refuses one with other settings, and a user's own counts."""
    hint = "name another folder: with `-o` for `experiment`, and with `--record` for `submit`"
    if not (run := read_run(folder, experiment)):
        if os.path.lexists(folder / COUNTS):
            message = f"will not replace {folder / COUNTS}: pbtc did not write it"
            raise error(Code.OUTPUT, message, help=hint)
        return None
    for key, value in settings.items():
        if (earlier := run.settings.get(key)) != value:
            then, now = ("not given" if one is None else one for one in (earlier, value))
            message = f"{folder} holds a run whose `{key}` is {then}, and here it is {now}"
            raise error(Code.EXPERIMENT, message, help=hint)
    try:
        counts = json.loads((folder / COUNTS).read_bytes()) if (folder / COUNTS).exists() else {}
    except (OSError, ValueError, RecursionError):
        counts = None
    if not isinstance(counts, dict):
        raise error(Code.COUNTS, f"{folder / COUNTS} is damaged", help=f"restore it, or {hint}")
    return Journal(folder, run, counts)
