"""Source names as Q# identifiers, and source text as Q# comments."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

_KEYWORDS = """
    Adj adjoint Adjoint and apply as auto body borrow break continue controlled Controlled Ctl
    distribute elif else export fail false fixup for function if import in internal intrinsic invert
    is let mutable namespace new newtype not One open operation or PauliI PauliX PauliY PauliZ
    repeat return self set struct true until use w while within Zero
    BigInt Bool Double Int Pauli Qubit Range Result String Unit
"""
_USED_BY_EMITTED_CODE = """
    X Z H Ry Rz R1 CNOT CZ SWAP CCNOT AND Margolus Discard Length Std Pbtc Circuits Main
    Quotient Remainder ShiftedLeft ShiftedRight Truth Pick Fraction WeightsStep TurnsStep
"""


class Names:
    """Allocates the Q# identifiers of one scope, so that they are valid and never collide."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {*_KEYWORDS.split(), *_USED_BY_EMITTED_CODE.split(), *taken}
        self._given: dict[Hashable, str] = {}
        self._next: dict[str, int] = {}

    def callable(self, thing: Hashable, name: str) -> str:
        words = _ascii(name).split("_")
        return self._unique(thing, "".join(word[:1].upper() + word[1:] for word in words), "Op")

    def variable(self, thing: Hashable, name: str) -> str:
        plain = _ascii(name).strip("_")
        return self._unique(thing, plain[:1].lower() + plain[1:], "q")

    def release(self, thing: Hashable) -> None:
        """Frees an identifier for reuse, once its Q# scope has ended."""
        self._taken.remove(self._given.pop(thing))
        self._next.clear()

    def _unique(self, thing: Hashable, wanted: str, prefix: str) -> str:
        if thing not in self._given:
            name = base = wanted if wanted[:1].isalpha() else prefix + wanted
            while name in self._taken:
                self._next[base] = self._next.get(base, 1) + 1
                name = f"{base}_{self._next[base]}"
            self._taken.add(name)
            self._given[thing] = name
        return self._given[thing]


def _ascii(name: str) -> str:
    """Spells Greek letters out, drops accents, and numbers any other letter."""
    letters = []
    for letter in unicodedata.normalize("NFKD", name):
        described = unicodedata.name(letter, "")
        if letter.isascii():
            letters.append(letter if letter.isalnum() else "_")
        elif described.startswith("GREEK") and letter.isalpha():
            letters.append(described.split()[-1].lower().replace("lamda", "lambda"))
        elif not unicodedata.combining(letter):
            letters.append(f"u{ord(letter):x}")
    return re.sub("_+", "_", "".join(letters))


def comment(text: str, mark: str = "//") -> list[str]:
    """Turns any text into Q# comment lines, replacing characters that could end one early."""
    lines = ("".join(c if c.isprintable() else " " for c in line) for line in text.splitlines())
    return [f"{mark} {line}".rstrip() for line in lines]
