"""Source text and positions in it."""

from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Source:
    """A file's decoded text, with `\\n` line ends."""

    name: str
    text: str = field(repr=False)


@dataclass(frozen=True)
class Span:
    """A range of characters in a source file, from `start` up to but not including `end`."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"
