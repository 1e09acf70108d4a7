"""`theory`: fidelity and success probability from the closed forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation
from pbtc.results.display import Result, Table
from pbtc.results.protocol_run import ONE_PORT, classical_bound

_FIRST_KEYS = ("ports", "dimension", "fidelity", "success", "state_fidelity")
WHICH_FIDELITY = (
    "`--fidelity` is the entanglement fidelity F, and `--state-fidelity` a pure input's mean "
    "fidelity, given success."
)
_SAMPLED = (
    "Note: the Young diagrams are too many to list, so they were sampled, with a fixed seed. "
    "Each ± is one standard error."
)


@dataclass(frozen=True)
class Theory(Result):
    """A protocol's ideal `success` probability and entanglement `fidelity` F, not divided by it.

    F is that of all the `inputs` together. Each error is 0 where the sum is exact, and the
    standard error where it is sampled. After a search, the ports are the fewest for the `goal`.
    """

    ports: int
    dimension: int
    fidelity: float
    success: float
    inputs: int = 1
    fidelity_error: float = 0.0
    success_error: float = 0.0
    goal: str | None = field(default=None, compare=False)

    @property
    def state_fidelity(self) -> float | None:
        """The mean fidelity of the inputs' pure joint states, given success. None if p is 0."""
        if self.success <= 1e-300:
            return None
        mixed = float(self.dimension) ** -self.inputs
        return (self.fidelity / self.success + mixed) / (1 + mixed)

    def as_dict(self) -> dict[str, Any]:
        # A scan's columns keep their places, so the keys of the first release come first.
        first = {key: getattr(self, key) for key in _FIRST_KEYS}
        return first | {key: value for key, value in vars(self).items() if key != "goal"}

    def _sections(self) -> Sequence[Table | str]:
        values, rows = self.as_dict(), []
        for name in (*_FIRST_KEYS[:2], *["inputs"] * (self.inputs > 1), *_FIRST_KEYS[2:]):
            text = "none" if values[name] is None else f"{values[name]:.12g}"
            if spread := values.get(f"{name}_error"):
                text += f" ± {spread:.1e}"
            rows.append([name.replace("_", " "), text])
        return [
            rows,
            f"These are the fewest ports with {self.goal}. {WHICH_FIDELITY}" if self.goal else "",
            _SAMPLED if self.fidelity_error or self.success_error else "",
        ]


class Expectation(NamedTuple):
    """What measured figures are held against: theory's `figures`, and any `classical_bound`."""

    figures: dict[str, float | None]
    classical_bound: float | None
    notes: tuple[str, ...]


def expectation(compilation: Compilation) -> Expectation:
    # Theory's fidelity and the classical bound are means over all joint states, and several
    # copies of one state are not average.
    ideal = theory(compilation)
    is_single, is_post_selected = ideal.inputs == 1, ideal.ports == 1 and ideal.success < 1
    return Expectation(
        {"success": ideal.success, "state_fidelity": ideal.state_fidelity if is_single else None},
        classical_bound(ideal.dimension) if is_single else None,
        (ONE_PORT,) * is_post_selected,
    )


def theory(compilation: Compilation) -> Theory:
    protocol = compilation.eigenvalues.declaration
    log.info("summing over the Young diagrams of %s", several(protocol.ports, "port"))
    figures = compilation.eigenvalues.figures()._asdict()
    return Theory(protocol.ports, protocol.dimension, inputs=protocol.inputs, **figures)
