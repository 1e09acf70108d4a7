"""The HTML report: one self-contained page of charts about a program. See docs/report.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from typing import Any

from pbtc.backends.estimator import PhysicalModel
from pbtc.diagnostics import arguments
from pbtc.driver.program import Program
from pbtc.files.output import HTML_COMMENT, write_file
from pbtc.noise.model import Noise
from pbtc.noise.pairs import PairNoise
from pbtc.report.page import page
from pbtc.report.study import Study
from pbtc.results.display import Result, Table, note_lines


@dataclass(frozen=True)
class Report(Result):
    """An HTML report and its `notes`. `ok` is false if a simulated circuit differs from theory."""

    html: str = field(repr=False)
    ok: bool
    notes: tuple[str, ...]

    def write(self, path: str | PathLike[str]) -> None:
        """Writes the page atomically, and never over a file that pbtc did not write."""
        write_file(arguments.path("`path`", path), self.html, comment=HTML_COMMENT)

    def as_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, "notes": list(self.notes)}

    def _sections(self) -> Sequence[Table | str]:
        size = f"a page of {len(self.html.encode()) / 1000:,.0f} kB"
        return [size, *note_lines(self.notes)]

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = "width:100%;height:80vh;border:0"
        return f'<iframe sandbox style="{style}" srcdoc="{escape(self.html)}"></iframe>'


def report(
    program: Program,
    options: Mapping[str, Any],
    model: PhysicalModel,
    noise: Noise | None,
    pairs: PairNoise | None,
) -> Report:
    """Builds the HTML report. Bad input raises; a section that fails becomes a note."""
    study = Study(program, options, model, noise, pairs)
    from pbtc.report.sections import sections  # Loads matplotlib.

    made = sections(study)
    notes = dict.fromkeys(note for section in made for note in section.notes)
    return Report(page(made), not any(section.failed for section in made), tuple(notes))
