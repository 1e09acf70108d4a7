"""`--shots auto`: the fewest shots of each circuit that usually certify, from simulated ones."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pbtc import limits
from pbtc.certify.confidence import POWER, certified_share, checked_confidence
from pbtc.certify.record import Record
from pbtc.certify.tally import Readings, tallied
from pbtc.commands.simulation import DEFAULT_SHOTS, checked_seed
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log
from pbtc.noise.model import Noise
from pbtc.noise.shots import noisy_shots
from pbtc.noise.trajectories import Trajectories

AUTO = "auto"

Simulation = Callable[[int], Sequence[Readings]]
"""Simulates so many shots of each circuit."""

# The simulation takes this many times the answer's shots, which fixes the answer to about 10%.
_SURPLUS = 25
_FEWEST_SIMULATED, _MOST_SIMULATED = 10_000, 1_000_000


@dataclass(frozen=True)
class Running:
    """How to run an experiment. `shots` of each circuit is None if not given, or `is_auto`."""

    shots: int | None
    is_auto: bool
    seed: int | None
    noise: Noise | None
    confidence: float

    @property
    def settings(self) -> dict[str, object]:
        """What a run must be given again to resume."""
        rates = (self.noise or Noise()).keywords
        shots = AUTO if self.is_auto else self.shots or DEFAULT_SHOTS
        return {"shots": shots, "seed": self.seed, **{k: v or None for k, v in rates.items()}}


def running_of(shots: object, seed: object, noise: Noise | None, confidence: object) -> Running:
    """Validates the shots, seed and confidence that a caller gives to `experiment`."""
    is_auto, count = isinstance(shots, str) and shots == AUTO, None
    if not is_auto and shots is not None:
        wanted = f"in 1..{limits.SHOTS:,}, or `{AUTO}`"
        count = arguments.whole("--shots", shots, wanted, 1, limits.SHOTS)
    return Running(count, is_auto, checked_seed(seed), noise, checked_confidence(confidence))


def enough_shots(record: Record, simulate: Simulation, confidence: float) -> int:
    bound, ideal = record.classical_bound, record.expected["state_fidelity"]
    if bound is None:
        raise _refusal("several inputs get no verdict")
    if (ideal or 0) <= bound + 1e-9:
        figures = f"the state fidelity is {ideal or 0:.4f}, and the classical bound {bound:.4f}"
        raise _refusal(f"even without noise {figures}")
    simulated = _FEWEST_SIMULATED
    while True:
        log.info("simulating %s shots of each circuit, to choose their number", f"{simulated:,}")
        model = tallied(record, simulate(simulated))
        fidelity, spread = model.state_fidelity or (0.0, 0.0)
        share = partial(certified_share, model, bound, confidence, record.expected["success"] or 0)
        shots = 1 + bisect_left(range(1, simulated), POWER, key=share)
        is_last = simulated == _MOST_SIMULATED
        if _SURPLUS * shots <= 2 * simulated or (is_last and shots < simulated):
            return shots
        if is_last or fidelity + 3 * spread < bound:
            figures = f"{fidelity:.4f} ± {spread:.4f}, and the classical bound {bound:.4f}"
            raise _refusal(f"under this noise the state fidelity is {figures}")
        simulated = min(_MOST_SIMULATED, _SURPLUS * shots)


def under_rates(record: Record, noise: Noise, seed: int) -> Simulation:
    """pbtc's own simulation of the circuits as they are written, under a machine's error rates."""
    random, mask = np.random.default_rng(seed), (1 << len(record.measured)) - 1
    return lambda shots: [
        noisy_shots(Trajectories(record.circuit(setting), noise, random), mask, shots)[0]
        for setting in record.settings
    ]


def _refusal(reason: str) -> PbtError:
    message = f"`--shots auto` finds no number of shots that would certify: {reason}"
    return error(Code.OPTION, message, help="give a number of `--shots`, or try other parameters")
