"""One self-contained page of pictures about a spec. docs/report.md describes it.

It works on the `Spec` that it is given and never imports that module, so `Spec` can import this.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

from pbtc import arguments
from pbtc.api.display import Result, Table
from pbtc.backends.estimator import DEFAULT_BUDGET, DEFAULT_HARDWARE
from pbtc.output import HTML_COMMENT, write_file
from pbtc.report.page import page
from pbtc.report.study import Study

if TYPE_CHECKING:
    from pbtc.api.spec import Spec


@dataclass(frozen=True)
class Report(Result):
    """`ok` is false if a simulated circuit differs from theory. `notes` are on the page too."""

    html: str = field(repr=False)
    ok: bool
    notes: tuple[str, ...]

    def write(self, path: str | PathLike[str]) -> None:
        """Writes all of it or nothing, and never over a file that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.html, comment=HTML_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, "notes": list(self.notes)}

    def _sections(self) -> Sequence[Table | str]:
        size = f"a page of {len(self.html.encode()) / 1000:,.0f} kB"
        return [size, *(f"Note: {note}." for note in self.notes)]

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = "width:100%;height:80vh;border:0"
        return f'<iframe sandbox style="{style}" srcdoc="{escape(self.html)}"></iframe>'


def report(
    spec: Spec,
    /,
    *,
    hardware: str = DEFAULT_HARDWARE,
    budget: float = DEFAULT_BUDGET,
    **options: Any,
) -> Report:
    """A mistake in the file or an option raises; a part that cannot be made becomes a note."""
    study = Study(spec, options, hardware, budget)
    from pbtc.report.sections import sections  # Loads matplotlib.

    made = sections(study)
    notes = dict.fromkeys(note for section in made for note in section.notes)
    return Report(page(made), not any(section.failed for section in made), tuple(notes))
