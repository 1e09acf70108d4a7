"""Shots of any circuit under noise. Only those that have a fault need a trajectory each."""

from collections import Counter

import numpy as np

from pbtc import limits
from pbtc.diagnostics.errors import Code, error
from pbtc.noise.states import States
from pbtc.noise.trajectories import Trajectories

_TRAJECTORY_AMPLITUDES = 8  # Each gives one shot, so qubits may be measured early.


def noisy_shots(trajectories: Trajectories, mask: int, shots: int) -> tuple[Counter[int], int]:
    """How often the recorded bits under `mask` had each value, and how many shots had a fault.

    Past the work limit, the faulty shots are resampled from the trajectories that it allowed.
    """
    random, measured = trajectories.random, trajectories.circuit.measured
    faulty = int(random.binomial(shots, trajectories.faults.probability))
    counts: Counter[int] = Counter()
    for batch in trajectories.faulty(faulty, _TRAJECTORY_AMPLITUDES):
        for states in batch:
            counts.update((_one_each(states, random).reading(measured) & mask).tolist())
        _check_listable(counts)
    if trajectories.count < faulty:
        shares = np.array(list(counts.values())) / trajectories.count
        counts = Counter(
            dict(zip(counts, random.multinomial(faulty, shares).tolist(), strict=True))
        )
    if faulty < shots:
        final = trajectories.fault_free()
        found = random.multinomial(shots - faulty, final.probabilities / final.probabilities.sum())
        seen = np.flatnonzero(found)
        for value, count in zip(final.reading(measured)[seen].tolist(), found[seen], strict=True):
            counts[value & mask] += int(count)
    for place in range(len(measured)):
        if not (trajectories.noise.readout and mask >> place & 1):
            continue
        flips = random.binomial(list(counts.values()), trajectories.noise.readout).tolist()
        for value, flipped in zip(list(counts), flips, strict=True):
            if flipped:
                counts[value] -= flipped
                counts[value ^ 1 << place] += flipped
        counts = +counts
        _check_listable(counts)
    return +counts, faulty


def _one_each(states: States, random: np.random.Generator) -> States:
    """Measures every qubit of every trajectory."""
    return states.resampled((1 << states.qubits) - 1, 1, random)


def _check_listable(counts: Counter[int]) -> None:
    if len(counts) > limits.NOISY_READINGS:
        message = f"these shots give more than {limits.NOISY_READINGS:,} different readings"
        raise error(Code.LIMIT, message, help="take fewer `--shots`, or `--show` fewer registers")
