"""What each goal asks of the checker and the lowering. Neither ever tests a goal's name."""

from typing import NamedTuple

# A multiplexer of one turn's own angles beats every other way for about so many turns.
_MULTIPLEXED_TURNS = 40
# With more rows than these, fewer turns are unrolled, down to `_ALWAYS_UNROLLED`.
_FEW_ROWS = 3
_ALWAYS_UNROLLED = 8
# With more rows than these, a loop is cut only to lower its cost, and only into long bands.
_MANY_ROWS = 6
_LONG_BAND = 64
# Up to this counter a turn's two-qubit gates grow as its square, so bands are half as wide.
_FINE_BANDS = 512


class Style(NamedTuple):
    """How a circuit is to be built: the policy of one `--goal`, with `--erase` and `--lowering`."""

    goal: str
    # Loops of up to so many turns are unrolled. A turn then knows its counter, so its tables are
    # smaller; a kept loop compiles once.
    unrolled_iterations: int = _MULTIPLEXED_TURNS
    unrolls_parallel: bool = True  # Short `parallel` loops are unrolled too.
    bands_loops: bool = False  # The early turns of a kept loop get narrower gates of their own.
    short_bands: bool = True  # Bands may be of few turns, or of one.
    prices_two_qubit: bool = False  # Ways are compared by two-qubit gates, and not by cost.
    is_narrow: bool = False  # Fewer qubits come before a lower price.
    keeps_garbage: bool = False  # Qubits are spent so that each AND is made once and erased once.
    uses_gradient: bool = False  # Rounded angles are added into a phase gradient, if that pays.
    measures: bool = False  # ANDs and lookups are erased by measurement.
    relative_phases: bool = False  # An AND that gates erase may leave a phase until then.
    lowering: str = "auto"

    def measure(self, cost: float, two_qubit: int, qubits: int) -> tuple[float, float]:
        """What the goal minimises in a whole circuit, and what settles a tie."""
        price = two_qubit if self.prices_two_qubit else cost
        return (qubits, price) if self.is_narrow else (price, qubits)

    def beside_rows(self, rows: int) -> "Style":
        """For a loop beside a diagram of so many rows, whose turns take rows³ to compile."""
        affordable = max(_ALWAYS_UNROLLED, _MULTIPLEXED_TURNS * _FEW_ROWS**3 // max(1, rows) ** 3)
        turns = min(self.unrolled_iterations, affordable)
        if rows <= _MANY_ROWS:
            return self._replace(unrolled_iterations=turns)
        bands = self.bands_loops and not self.prices_two_qubit
        return self._replace(unrolled_iterations=turns, bands_loops=bands, short_bands=False)

    def turns_alone(self, turns: int) -> int:
        """How many of a kept loop's lowest turns are unrolled all the same.

        They dwindle as the loop gets longer, so that no one turn more raises the price of them all.
        """
        beyond = turns - self.unrolled_iterations
        if beyond <= 0 or not (self.bands_loops and self.short_bands):
            return 0
        return max(0, self.unrolled_iterations - 2 * beyond)

    def cuts(self, last: int) -> list[int]:
        """The counters up to `last` at which new bands start, in a loop on a growing diagram."""
        if not self.bands_loops or last < 2:
            return []
        top = 1 << last.bit_length() - 1
        cuts = [top // 2, top]
        if not self.short_bands:
            return [cut for cut in cuts if _LONG_BAND < cut < last - _LONG_BAND]
        if self.prices_two_qubit:
            cuts += [cut * 3 // 2 for cut in cuts if cut < _FINE_BANDS]
        return sorted(cut for cut in cuts if cut <= last)


GOALS = {
    style.goal: style
    for style in (
        Style(
            "gates",
            bands_loops=True,
            prices_two_qubit=True,
            keeps_garbage=True,
            relative_phases=True,
        ),
        Style(
            "toffoli",
            unrolled_iterations=12,
            unrolls_parallel=False,
            bands_loops=True,
            keeps_garbage=True,
            uses_gradient=True,
            measures=True,
            relative_phases=True,
        ),
        Style("qubits", is_narrow=True, measures=True),
    )
}
DEFAULT_GOAL = "gates"
COUNTING_GOAL = "toffoli"  # The default where circuits are counted, and not written or run.

UNCOMPUTATIONS = ("auto", "gates", "measurement")
LOWERINGS = ("auto", "table", "arithmetic")


def style_of(goal: str, erase: str = "auto", lowering: str = "auto") -> Style:
    style = GOALS[goal]
    measures = style.measures if erase == "auto" else erase == "measurement"
    if not measures:
        # A table that gates erase costs twice as much, so multiplexers win for longer.
        style = style._replace(unrolled_iterations=_MULTIPLEXED_TURNS, unrolls_parallel=True)
    return style._replace(measures=measures, lowering=lowering)
