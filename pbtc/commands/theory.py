"""`theory`: fidelity and success probability from the closed forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pbtc.diagnostics.errors import Code, PbtError
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation
from pbtc.noise.pairs import KEYWORDS, PairNoise
from pbtc.protocol.noisy import NoisyPairs
from pbtc.results.display import Result, Table
from pbtc.results.protocol_run import ONE_PORT, classical_bound
from pbtc.theory.diagrams import largest_size
from pbtc.theory.recycling import recycling_fidelity

_FIRST_KEYS = ("ports", "dimension", "fidelity", "success", "state_fidelity")
WHICH_FIDELITY = (
    "`--fidelity` is the entanglement fidelity F, and `--state-fidelity` a pure input's mean "
    "fidelity, given success."
)
_ROUNDING = 1e-12
_SAMPLED = (
    "Note: the Young diagrams are too many to list, so they were sampled, with a fixed seed. "
    "Each ± is one standard error."
)


@dataclass(frozen=True)
class Theory(Result):
    """A protocol's `success` probability and entanglement `fidelity` F, not divided by it.

    F is that of all the `inputs` or `rounds` together, with ideal gates and any `pair_noise` on
    `pair_noise_side`. Each error is 0 where the sum is exact, and the standard error where it is
    sampled. After a search, the ports are the fewest for the `goal`. `recycling_fidelity` is that
    of arXiv:2105.14886, which is for the deterministic measurement of one input over EPR pairs.
    """

    ports: int
    dimension: int
    fidelity: float
    success: float
    inputs: int = 1
    fidelity_error: float = 0.0
    success_error: float = 0.0
    goal: str | None = field(default=None, compare=False)
    rounds: int = 1
    recycling_fidelity: float | None = None
    pair_noise: str | None = None
    pair_noise_side: str | None = None

    @property
    def state_fidelity(self) -> float | None:
        """The mean fidelity of the inputs' pure joint states, given success. None if p is 0."""
        if self.success <= 1e-300:
            return None
        mixed = mixed_fidelity(self)
        return (self.fidelity / self.success + mixed) / (1 + mixed)

    def as_dict(self) -> dict[str, Any]:
        # A scan's columns keep their places, so the keys of the first release come first.
        first = {key: getattr(self, key) for key in _FIRST_KEYS}
        hidden = ("goal",) if self.pair_noise else ("goal", *KEYWORDS)
        return first | {key: value for key, value in vars(self).items() if key not in hidden}

    def _sections(self) -> Sequence[Table | str]:
        values, rows = self.as_dict(), []
        counts = (name for name in ("inputs", "rounds") if values[name] > 1)
        last = (name for name in ("recycling_fidelity", *KEYWORDS) if values.get(name))
        for name in (*_FIRST_KEYS[:2], *counts, *_FIRST_KEYS[2:], *last):
            value = "none" if values[name] is None else values[name]
            text = value if isinstance(value, str) else f"{value:.12g}"
            if spread := values.get(f"{name}_error"):
                text += f" ± {spread:.1e}"
            rows.append([name.replace("_", " "), text])
        return [
            rows,
            f"These are the fewest ports with {self.goal}. {WHICH_FIDELITY}" if self.goal else "",
            _SAMPLED if self.fidelity_error or self.success_error else "",
        ]


def mixed_fidelity(ideal: Theory) -> float:
    """The fidelity of the inputs' pure joint state with the maximally mixed one."""
    return float(ideal.dimension) ** -(ideal.inputs * ideal.rounds)


class Expectation(NamedTuple):
    """What measured figures are held against: theory's `figures`, and any `classical_bound`."""

    figures: dict[str, float | None]
    classical_bound: float | None
    notes: tuple[str, ...]


def expectation(compilation: Compilation, noise: PairNoise | None = None) -> Expectation:
    """Theory's figures for ideal gates. Past a limit of its own, they are None, with a note."""
    protocol = compilation.eigenvalues.declaration
    # Theory's fidelity and the classical bound are means over all joint states, and several
    # copies of one state are not average.
    is_single = protocol.teleported == 1
    bound = classical_bound(protocol.dimension) if is_single else None
    try:
        ideal = theory(compilation, noise)
    except PbtError as failure:
        if failure.diagnostics[0].code is not Code.LIMIT or not (noise or protocol.rounds > 1):
            raise
        note = f"there is no theory to compare with: {failure.diagnostics[0].message}"
        success = None if compilation.eigenvalues.can_fail else 1.0
        return Expectation({"success": success, "state_fidelity": None}, bound, (note,))
    return Expectation(
        {"success": ideal.success, "state_fidelity": ideal.state_fidelity if is_single else None},
        bound,
        (ONE_PORT,) * (ideal.ports == 1 and ideal.success < 1 - _ROUNDING),
    )


def theory(compilation: Compilation, noise: PairNoise | None = None) -> Theory:
    own, protocol = compilation.eigenvalues, compilation.eigenvalues.declaration
    log.info("summing over the Young diagrams of %s", several(protocol.ports, "port"))
    figures = NoisyPairs(own).figures(noise) if noise else own.figures
    return Theory(
        protocol.ports,
        protocol.dimension,
        inputs=protocol.inputs,
        rounds=protocol.rounds,
        **figures._asdict() | (noise.keywords if noise else {}),
    )


def with_recycling_fidelity(found: Theory, compilation: Compilation) -> Theory:
    """Adds the recycling fidelity, if it is defined and the Young diagrams can be listed."""
    own, n, d = compilation.eigenvalues, found.ports, found.dimension
    is_defined = own.declaration.has_epr_pairs and found.inputs == 1 and not own.can_fail
    if not is_defined or found.pair_noise or n > largest_size(d):
        return found
    return replace(found, recycling_fidelity=recycling_fidelity(n, d))
