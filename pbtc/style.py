"""The policy of each `--goal`. The checker and the lowering read it, and never a goal's name."""

from collections.abc import Callable
from typing import NamedTuple

# Unrolling, with a multiplexed rotation per iteration, is cheapest up to about this many.
_MULTIPLEXED_ITERATIONS = 40
# For Young diagrams with more rows, fewer iterations are unrolled, down to `_ALWAYS_UNROLLED`.
_FEW_ROWS = 3
_ALWAYS_UNROLLED = 8
# With more rows than this, a loop is split only to lower its cost, and only into long segments.
_MANY_ROWS = 6
_LONG_SEGMENT = 64
# Up to this counter, an iteration's two-qubit gates grow as its square, so segments are halved.
_FINE_SEGMENTS = 512


class Style(NamedTuple):
    """How a circuit is built: the policy of one `--goal`, with `--uncompute` and `--lowering`."""

    goal: str
    # Loops of up to this many iterations are unrolled. A known counter makes tables smaller, while
    # a rolled loop is compiled only once.
    unrolled_iterations: int = _MULTIPLEXED_ITERATIONS
    unrolls_parallel: bool = True  # Short `parallel` loops are unrolled too.
    splits_loops: bool = False  # Rolled loops are cut into segments; early ones use fewer bits.
    short_segments: bool = True  # Segments may have few iterations, or one.
    prices_two_qubit: bool = False  # Lowerings are compared by two-qubit gates, not Toffoli cost.
    is_narrow: bool = False  # Fewer qubits take priority over fewer gates.
    # Lowerings are compared by depth, and ancillas are spent on fan-out and carry lookahead.
    is_shallow: bool = False
    keeps_garbage: bool = False  # Garbage is kept, so that each AND is computed only once.
    uses_gradient: bool = False  # Rounded angles are added into a phase gradient, if that pays.
    measures: bool = False  # ANDs and QROMs use measurement-based uncomputation.
    relative_phases: bool = False  # Temporary ANDs may be relative-phase Toffolis.
    lowering: str = "auto"
    rivals: tuple["Style", ...] = ()  # Other styles that a small circuit is also lowered in.

    def measure(
        self, cost: float, two_qubit: int, qubits: int, depth: Callable[[], int]
    ) -> tuple[float, float]:
        """The sort key of a whole circuit under this goal: its objective, then the tie-breaker."""
        if self.is_shallow:
            return depth(), qubits
        price = two_qubit if self.prices_two_qubit else cost
        return (qubits, price) if self.is_narrow else (price, qubits)

    def for_rows(self, rows: int) -> "Style":
        """The unrolling policy for a loop on a Young diagram, whose compile time grows as rows³."""
        affordable = max(
            _ALWAYS_UNROLLED, _MULTIPLEXED_ITERATIONS * _FEW_ROWS**3 // max(1, rows) ** 3
        )
        iterations = min(self.unrolled_iterations, affordable)
        if rows <= _MANY_ROWS:
            return self._replace(unrolled_iterations=iterations)
        segments = self.splits_loops and not self.prices_two_qubit
        return self._replace(
            unrolled_iterations=iterations, splits_loops=segments, short_segments=False
        )

    def peeled_iterations(self, iterations: int) -> int:
        """How many of a rolled loop's lowest iterations are peeled off and unrolled.

        The number tapers with the loop's length, so the cost does not jump at the unrolling
        threshold.
        """
        beyond = iterations - self.unrolled_iterations
        if beyond <= 0 or not (self.splits_loops and self.short_segments):
            return 0
        return max(0, self.unrolled_iterations - 2 * beyond)

    def split_points(self, last: int) -> list[int]:
        """The counter values at which to split a loop up to `last` on a growing Young diagram."""
        if not self.splits_loops or last < 2:
            return []
        top = 1 << last.bit_length() - 1
        cuts = [top // 2, top]
        if not self.short_segments:
            return [cut for cut in cuts if _LONG_SEGMENT < cut < last - _LONG_SEGMENT]
        if self.prices_two_qubit:
            cuts += [cut * 3 // 2 for cut in cuts if cut < _FINE_SEGMENTS]
        return sorted(cut for cut in cuts if cut <= last)


GOALS = {
    style.goal: style
    for style in (
        Style(
            "gates",
            splits_loops=True,
            prices_two_qubit=True,
            keeps_garbage=True,
            relative_phases=True,
        ),
        Style(
            "toffoli",
            unrolled_iterations=12,
            unrolls_parallel=False,
            splits_loops=True,
            keeps_garbage=True,
            uses_gradient=True,
            measures=True,
            relative_phases=True,
        ),
        Style("qubits", is_narrow=True, measures=True),
        # QROMs and multiplexers are serial, so their two-qubit gates stand for their depth.
        Style(
            "depth",
            splits_loops=True,
            prices_two_qubit=True,
            is_shallow=True,
            keeps_garbage=True,
            measures=True,
        ),
    )
}
DEFAULT_GOAL = "gates"
COUNTING_GOAL = "toffoli"  # The default where circuits are counted, and not written or run.

UNCOMPUTATIONS = ("auto", "gates", "measurement")
LOWERINGS = ("auto", "table", "arithmetic")


def style_of(goal: str, uncompute: str = "auto", lowering: str = "auto") -> Style:
    style = GOALS[goal]
    measures = style.measures if uncompute == "auto" else uncompute == "measurement"
    if not measures:
        # Uncomputing a QROM unitarily doubles its cost, so multiplexed rotations win for longer.
        style = style._replace(unrolled_iterations=_MULTIPLEXED_ITERATIONS, unrolls_parallel=True)
    if style.is_shallow:
        # Each statement's least depth does not always add up to the circuit's.
        others = (style_of(other, uncompute, lowering) for other in GOALS if other != goal)
        style = style._replace(rivals=tuple(s._replace(uses_gradient=False) for s in others))
    return style._replace(measures=measures, lowering=lowering)
