"""What `build` gives: a Q# project, or one file with the counts of its circuit."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from pbtc.backends.runtime import load_project
from pbtc.diagnostics import arguments
from pbtc.emit.formats import FORMATS
from pbtc.files.output import LLVM_COMMENT, QASM_COMMENT, write_file, write_project
from pbtc.results.display import Result, Table, note_lines, notes_key


@dataclass(frozen=True)
class Project(Result):
    """A self-contained Q# project: `files` holds its text by relative path.

    `notes` says what its circuits assume, and if its `Experiment` is not optimised.
    """

    files: Mapping[str, str] = field(repr=False)
    operations: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def write(self, folder: str | PathLike[str]) -> None:
        """Writes all of the project or nothing, and never over a file that pbtc did not write."""
        write_project(arguments.path("`folder`", folder), self.files)

    def context(self) -> Any:
        """A `qdk.Context` in which your own Q# can call the operations, as `Main.Name`."""
        return load_project(self.files)

    def as_dict(self) -> dict[str, Any]:
        size = sum(len(text.encode()) for text in self.files.values())
        fields = {"operations": list(self.operations), "files": sorted(self.files), "bytes": size}
        return fields | notes_key(self.notes)

    def _sections(self) -> Sequence[Table | str]:
        exported = ", ".join(self.operations) or "no operation"
        size = f"a Q# project of {self.as_dict()['bytes']:,} bytes; `Main` exports {exported}"
        return [size, *note_lines(self.notes)]


class _File(Result):
    """A compiled circuit as one file's `text`, with its counts and `notes` on what they assume."""

    text: str
    qubits: int
    two_qubit: int | None
    notes: tuple[str, ...]

    @abstractmethod
    def _format(self) -> tuple[str, str, Mapping[str, Any]]:
        """The file format's title, its comment syntax, and its extra keys for `--json`."""

    def write(self, path: str | PathLike[str]) -> None:
        """Writes all of the file or nothing, and never over a file that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.text, comment=self._format()[1])

    def as_dict(self) -> dict[str, Any]:
        counts = {**self._format()[2], "qubits": self.qubits, "two_qubit": self.two_qubit}
        return counts | notes_key(self.notes)

    def _sections(self) -> Sequence[Table | str]:
        gates = "" if self.two_qubit is None else f" and {self.two_qubit:,} two-qubit gates"
        size = f"{self._format()[0]}, with {self.qubits:,} qubits{gates}"
        return [size, *note_lines(self.notes)]


@dataclass(frozen=True)
class Qir(_File):
    """A QIR program and its counts. `two_qubit` has a Toffoli as 6, and is None under loops."""

    text: str = field(repr=False)
    profile: str
    qubits: int
    two_qubit: int | None
    notes: tuple[str, ...] = ()

    def _format(self) -> tuple[str, str, Mapping[str, Any]]:
        return f"QIR in the {self.profile} profile", LLVM_COMMENT, {"profile": self.profile}


@dataclass(frozen=True)
class Qasm(_File):
    """An OpenQASM program of `version` 3 or 2, with the gates and counts of base-profile QIR."""

    text: str = field(repr=False)
    version: int
    qubits: int
    two_qubit: int
    notes: tuple[str, ...] = ()

    def _format(self) -> tuple[str, str, Mapping[str, Any]]:
        return f"OpenQASM {self.version}", QASM_COMMENT, {"version": self.version}


@dataclass(frozen=True)
class CircuitFile(_File):
    """A circuit and its counts, as the text of a file in the format `emit`, such as "qasm"."""

    text: str = field(repr=False)
    emit: str
    qubits: int
    two_qubit: int
    notes: tuple[str, ...] = ()

    def _format(self) -> tuple[str, str, Mapping[str, Any]]:
        own = FORMATS[self.emit]
        return own.title, own.comment, own.details
