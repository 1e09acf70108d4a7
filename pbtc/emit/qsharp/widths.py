"""One Q# body for circuits that differ only in the widths of their registers."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations

# A whole number that is no part of a name or a double.
_NUMBER = re.compile(r"(?<!\w)(?<!\w\.)(?<!\de[-+])\d+(?!\w|\.\d)")

_Form = tuple[str | None, str | None]  # The width of one register, less that of another.


def shape_of(lines: Sequence[str]) -> str:
    """A Q# body with its integers blanked out, as a key for finding bodies that can be shared."""
    return _NUMBER.sub("#", "\n".join(lines))


class Family:
    """Q# bodies that differ only in numbers that are linear in their registers' widths.

    A body joins only if the same formulas give every one of its numbers, so the shared text
    runs exactly the gates of each.
    """

    def __init__(self, lines: Sequence[str], widths: Mapping[str, int]) -> None:
        self._text, self._widths = "\n".join(lines), widths
        self._numbers = _numbers(self._text)
        simplest_first: list[_Form] = [
            (None, None),
            *((name, None) for name in widths),
            *permutations(widths, 2),
        ]
        self._forms = [simplest_first] * len(self._numbers)
        self.members = [widths]

    def admits(self, lines: Sequence[str], widths: Mapping[str, int]) -> bool:
        """Adds a Q# body to the family, and returns True, if the shared formulas fit it."""
        growth: dict[str | None, int] = {None: 0}
        growth |= {name: width - self._widths[name] for name, width in widths.items()}
        kept = [
            [form for form in forms if growth[form[0]] - growth[form[1]] == new - old]
            for forms, old, new in zip(
                self._forms, self._numbers, _numbers("\n".join(lines)), strict=True
            )
        ]
        if all(kept):
            self._forms = kept
            self.members.append(widths)
        return all(kept)

    @property
    def measured(self) -> list[str]:
        """The registers whose lengths the shared, width-generic Q# body must read."""
        used = {name for forms in self._forms for name in forms[0]}
        return [name for name in self._widths if name in used]

    def lines(self, lengths: Mapping[str, str]) -> list[str]:
        """The width-generic Q# body, in which the variables `lengths` hold register widths."""
        forms = iter(self._forms)

        def formula(found: re.Match[str]) -> str:
            plus, minus = next(forms)[0]
            if plus is None:
                return found[0]
            rest = int(found[0]) - self._widths[plus] + (self._widths[minus] if minus else 0)
            text = lengths[plus] + (f" - {lengths[minus]}" if minus else "")
            text += f" {'-' if rest < 0 else '+'} {abs(rest)}" if rest else ""
            before, after = self._text[: found.start()], self._text[found.end() :]
            is_bound = before.rstrip().endswith(("-", "*", "%")) or after.startswith((" *", " %"))
            return f"({text})" if is_bound and " " in text else text

        return _NUMBER.sub(formula, self._text).splitlines()


def _numbers(text: str) -> list[int]:
    return [int(digits) for digits in _NUMBER.findall(text)]
