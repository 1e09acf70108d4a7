"""The report's HTML. All text passes through here, and is escaped."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape

from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.excerpt import printable
from pbtc.diagnostics.progress import part_of
from pbtc.results.display import Table

_STYLE = """
:root { color-scheme: only light }
body { margin: 0 auto; padding: 1.5rem 1rem 4rem; max-width: 54rem; background: #fff;
  color: #1f2328; font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { font-size: 1.8rem; line-height: 1.2; margin: .5rem 0 }
h2 { font-size: 1.3rem; margin: 2.5rem 0 .5rem; padding-top: 1rem; border-top: 1px solid #d8dee4 }
h3 { font-size: 1rem; margin: 1.5rem 0 0 }
code, pre { font: .85em/1.5 ui-monospace, monospace }
pre { background: #f6f8fa; padding: .4rem .7rem; margin: .3rem 0; white-space: pre-wrap }
figure { margin: 1rem 0; overflow-x: auto; break-inside: avoid }
code, pre span { display: inline-block }
p code { margin-right: .15em }
/* A shadow at the edge beyond which there is more to scroll to. */
.drawing, .table { background: linear-gradient(#fff, #fff) right / 20px 100% no-repeat local,
  linear-gradient(to left, #0004, #0000) right / 12px 100% no-repeat }
svg { display: block }
.chart svg { width: 100%; max-width: 37rem; height: auto }
.table { overflow-x: auto; margin: .8rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
th, td { padding: .15rem 0 .15rem 1.3rem; text-align: right; border-bottom: 1px solid #eaeef2 }
tr > :first-child { text-align: left; padding-left: 0 }
dl { display: flex; flex-wrap: wrap; gap: .5rem 1.8rem; margin: 1rem 0 }
dt { font-size: .8rem; color: #59636e }
dd { margin: 0; font-weight: 600 }
summary { cursor: pointer; color: #0969da; margin: .5rem 0 }
.note { border-left: 4px solid #d4a72c; background: #fff8c5; padding: .4rem .7rem }
.failed .note { border-color: #cf222e; background: #ffebe9 }
@media print { svg { max-width: 100%; height: auto } }
"""


@dataclass
class Section:
    """One section of the report, as HTML blocks. `failed` marks a circuit that failed to verify."""

    title: str
    blocks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failed: bool = False

    def heading(self, text: str) -> None:
        self.blocks.append(f"<h3>{_text(text)}</h3>")

    def say(self, text: str) -> None:
        self.blocks.append(f"<p>{_prose(text)}</p>")

    def facts(self, facts: dict[str, str]) -> None:
        items = (f"<div><dt>{_text(k)}</dt><dd>{_text(v)}</dd></div>" for k, v in facts.items())
        self.blocks.append(f"<dl>{''.join(items)}</dl>")

    def table(self, table: Table, folded: bool = False) -> None:
        rows = (
            "".join(f"<td>{_text(c)}</td>" if place else f"<th>{_text(c)}</th>" for c in row)
            for place, row in enumerate(table)
        )
        html = f'<div class="table"><table>{"".join(f"<tr>{r}</tr>" for r in rows)}</table></div>'
        self.blocks.append(
            f"<details><summary>The numbers</summary>{html}</details>" if folded else html
        )

    def picture(self, svg: str, description: str, scales: bool = True) -> None:
        """Adds an SVG. If it `scales` it fits the window; otherwise it scrolls."""
        kind = "chart" if scales else "drawing"
        label = _text(description)
        self.blocks.append(f'<figure class="{kind}" role="img" aria-label="{label}">{svg}</figure>')

    def commands(self, commands: Iterable[str]) -> None:
        for command in commands:
            # A span for each word, so that no line breaks between a flag's two hyphens.
            words = (f"<span>{_text(word)}</span>" for word in command.split(" "))
            self.blocks.append(f"<pre>{' '.join(words)}</pre>")

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Logs progress on `what`, and turns an exception in the block into a note on the page."""
        with part_of(what), self.guarded(what):
            yield

    @contextmanager
    def guarded(self, what: str) -> Iterator[None]:
        try:
            yield
        except PbtError as failure:
            first = failure.diagnostics[0]
            hint = f"; {first.help}" if first.help else ""
            self.notes.append(f"{what} is left out: {first.message}{hint}")
        except Exception as failure:  # The other sections are still worth having.
            self.notes.append(f"{what} is left out: pbtc failed with {failure!r}")


def page(sections: Sequence[Section]) -> str:
    """Joins the sections into an HTML document, whose title is the first section's."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        "<head>",
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(sections[0].title)}</title>",
        '<link rel="icon" href="data:,">',
        f"<style>{_STYLE}</style>",
        "</head>",
        "<body>",
    ]
    for place, section in enumerate(sections):
        tag = "h2" if place else "h1"
        lines += [
            '<section class="failed">' if section.failed else "<section>",
            f"<{tag}>{_text(section.title)}</{tag}>",
            *(f'<p class="note">Note: {_prose(note)}.</p>' for note in section.notes),
            *section.blocks,
            "</section>",
        ]
    return "\n".join([*lines, "</body>", "</html>", ""])


def _text(text: str) -> str:
    return escape(printable(text))


def _prose(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", _text(text))
