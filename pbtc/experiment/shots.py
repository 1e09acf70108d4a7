"""Shots of any circuit under noise. Only those that have a fault are simulated one by one."""

from collections import Counter

import numpy as np

from pbtc import limits
from pbtc.diagnostics.errors import Code, error
from pbtc.experiment.runs import Runs
from pbtc.experiment.states import States

_RUN_AMPLITUDES = 8  # A run gives one shot, so its settled qubits may as well be measured early.


def noisy_shots(runs: Runs, mask: int, shots: int) -> tuple[Counter[int], int]:
    """How often the recorded bits under `mask` had each value, and how many shots had a fault.

    If the work runs out first, the faulty shots are sampled from the `runs.drawn` that it allowed.
    """
    random, measured = runs.random, runs.circuit.measured
    faulty = int(random.binomial(shots, runs.faults.probability))
    counts: Counter[int] = Counter()
    for batch in runs.faulty(faulty, _RUN_AMPLITUDES):
        for states in batch:
            counts.update((_one_each(states, random).reading(measured) & mask).tolist())
        _check_listable(counts)
    if runs.drawn < faulty:
        shares = np.array(list(counts.values())) / runs.drawn
        counts = Counter(
            dict(zip(counts, random.multinomial(faulty, shares).tolist(), strict=True))
        )
    if faulty < shots:
        final = runs.fault_free()
        found = random.multinomial(shots - faulty, final.probabilities / final.probabilities.sum())
        seen = np.flatnonzero(found)
        for value, count in zip(final.reading(measured)[seen].tolist(), found[seen], strict=True):
            counts[value & mask] += int(count)
    for place in range(len(measured)):
        if not (runs.noise.readout and mask >> place & 1):
            continue
        flips = random.binomial(list(counts.values()), runs.noise.readout).tolist()
        for value, flipped in zip(list(counts), flips, strict=True):
            if flipped:
                counts[value] -= flipped
                counts[value ^ 1 << place] += flipped
        counts = +counts
        _check_listable(counts)
    return +counts, faulty


def _one_each(states: States, random: np.random.Generator) -> States:
    """Measures every qubit of every run."""
    return states.thinned((1 << states.qubits) - 1, 1, random)


def _check_listable(counts: Counter[int]) -> None:
    if len(counts) > limits.NOISY_READINGS:
        message = f"these shots give more than {limits.NOISY_READINGS:,} different readings"
        raise error(Code.LIMIT, message, help="take fewer `--shots`, or `--show` fewer registers")
