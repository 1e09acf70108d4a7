"""`check`: parsing and type checking, without lowering to gates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbtc.diagnostics.errors import Diagnostic
from pbtc.driver.compilation import Compilation
from pbtc.lint.find import lint
from pbtc.results.display import Result, Table, note_lines


@dataclass(frozen=True)
class Checked(Result):
    """The result of `check`: a valid file's operations, and the sizes of any protocol."""

    operations: tuple[str, ...]
    ports: int | None
    dimension: int | None
    notes: tuple[str, ...]
    inputs: int | None = None
    warnings: tuple[Diagnostic, ...] = ()
    rounds: int | None = None

    def as_dict(self) -> dict[str, Any]:
        return {
            "ok": True,
            "errors": [],
            **vars(self),
            "operations": list(self.operations),
            "notes": list(self.notes),
            "warnings": [warning.as_dict() for warning in self.warnings],
        }

    def _sections(self) -> Sequence[Table | str]:
        found = [f"a protocol with n = {self.ports:,}, d = {self.dimension}"] if self.ports else []
        for count, things in (self.inputs, "inputs"), (self.rounds, "rounds"):
            if count and count > 1:
                found[0] += f" and {count:,} {things}"
        found += [f"operations {', '.join(self.operations)}"] if self.operations else []
        summary = "; ".join(found) or "no protocol, and no operation without compile-time arguments"
        return [f"ok: {summary}", *note_lines(self.notes)]


def check(compilation: Compilation) -> Checked:
    compilation.check()
    declared = compilation.declaration
    ports, dimension = (declared.ports, declared.dimension) if declared else (None, None)
    names = tuple(source.name for source in compilation.sources)
    inputs, rounds = (declared.inputs, declared.rounds) if declared else (None, None)
    warnings = lint(compilation.module)
    return Checked(names, ports, dimension, tuple(compilation.notes), inputs, warnings, rounds)
