"""The interface that an output file format, such as OpenQASM, implements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pbtc.circuit.flat.circuit import FlatCircuit


class Printed(NamedTuple):
    """A printed circuit's text, and any warnings about tools that cannot read it."""

    text: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Format:
    """An output file format, with its function that prints a flattened circuit.

    `print` takes the circuit, lines of text for a comment at its head, and `--register-bits`,
    which is None unless the format `splits_results`.
    """

    title: str
    suffix: str
    comment: str  # A comment line, with `{}` for its text. It marks the file as written by pbtc.
    print: Callable[[FlatCircuit, Sequence[str], int | None], Printed]
    splits_results: bool = False
    details: Mapping[str, int] = field(default_factory=dict)  # More keys for `--json`.
