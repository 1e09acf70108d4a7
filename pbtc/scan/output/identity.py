"""Deciding whether an output file belongs to this scan, so that the scan may resume it."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from pbtc.diagnostics.command_line import written_flags
from pbtc.driver.program import Program
from pbtc.scan.commands import changed_options
from pbtc.scan.packing import digest


@dataclass(frozen=True)
class Identity:
    """What defines a scan besides its parameter values: version, command, source hash, flags."""

    version: str
    command: str
    source: str
    parameters: list[str]
    flags: list[str]

    def difference(self, earlier: "Identity") -> str | None:
        """A message that says how the `earlier` scan differs from this one, or None."""
        if earlier.version != self.version:
            return f"its rows are from pbtc {earlier.version}, and this is {self.version}"
        if earlier.command != self.command:
            return f"its rows are from `{earlier.command}`, not `{self.command}`"
        if earlier.source != self.source:
            return "its rows are from another source text: the file, or one that it reads, differs"
        if earlier.parameters != self.parameters:
            then, now = (", ".join(one.parameters) or "none" for one in (earlier, self))
            return f"its rows set the parameters {then}, and this scan sets {now}"
        if earlier.flags != self.flags:
            then, now = _flags_only_in(earlier, self), _flags_only_in(self, earlier)
            return f"its rows are for {then}, and this scan has {now}"
        return None


def identity_of(program: Program, command: str, options: Mapping[str, Any]) -> Identity:
    """The `Identity` of a scan, given the `program` of any one of its points."""
    changed = changed_options(command, options)
    values, show = changed.pop("values", {}), changed.pop("show", [])
    # Only the Python API can switch off what is on by default.
    flags = [f"{name}=False" for name, value in changed.items() if value is False]
    flags += written_flags(changed | {"show": ",".join(show) or None})
    flags += (f"--set {name}={value}" for name, value in values.items())
    source = digest(program.module)
    return Identity(version("pbtc"), command, source, list(program.parameters), sorted(flags))


def _flags_only_in(one: Identity, other: Identity) -> str:
    own = " ".join(flag for flag in one.flags if flag not in other.flags)
    return f"`{own}`" if own else "the default"
