"""A one-sided confidence bound on the pooled fidelity that holds at any number of shots.

To test "the fidelity is at most f", each successful shot multiplies a stake by 1 + λ c (score − f),
where c is its circuit's weight per shot. If that holds, the product's mean is at most 1, so by
Markov's inequality it reaches 1/α with probability at most α. This is testing by betting
(arXiv:2010.09686). λ depends only on what is known before the run.
"""

from dataclasses import replace
from math import ceil, log

import numpy as np

from pbtc.certify.tally import Tally
from pbtc.circuit.flat.gates import Reals
from pbtc.diagnostics import arguments

DEFAULT_CONFIDENCE = 0.99
POWER = 0.9  # The probability with which `--shots auto` certifies.

_STEPS = 10_000  # The bound is a multiple of 1/_STEPS.
_MOST_STAKED = 0.9  # The share of the stake that one wrong shot can lose.
_TRIALS = 10_000


def checked_confidence(confidence: object) -> float:
    wanted = "be at least 0.5 and below 1, such as 0.99"
    if (checked := arguments.share("--confidence", confidence, False, wanted)) < 0.5:
        raise arguments.refusal("--confidence", wanted, confidence)
    return checked


def lower_bound(tally: Tally, confidence: float, success: float) -> float:
    """The last fidelity to be rejected, counting up. `success` is theory's, which tunes the bet."""
    fidelities = np.arange(1, _STEPS) / _STEPS
    evidence = np.zeros(len(fidelities))
    for index, counts in enumerate(tally.counts):
        evidence += _gains(tally, index, fidelities, confidence, success) @ counts
    stands = np.append(evidence < -log(1 - confidence), True)
    return int(stands.argmax()) / _STEPS


def certified_share(
    model: Tally, bound: float, confidence: float, success: float, shots: int
) -> float:
    """How often so many shots of each circuit, drawn from a `model` tally, reject the bound."""
    planned = replace(model, shots=np.full(len(model.shots), float(shots)))
    just_above = np.array([ceil(bound * _STEPS + 1e-6) / _STEPS])
    random, evidence = np.random.default_rng(0), np.zeros(_TRIALS)
    for index, shares in enumerate(model.counts / model.shots[:, None]):
        counts = random.multinomial(shots, [*shares, 0], _TRIALS)[:, :-1]  # The rest fail.
        evidence += counts @ _gains(planned, index, just_above, confidence, success)[0]
    return float(np.mean(evidence >= -log(1 - confidence)))


def _gains(tally: Tally, index: int, fidelities: Reals, confidence: float, success: float) -> Reals:
    """The logarithm of one shot's factor in a circuit, for each fidelity (a row) and score."""
    scales = tally.weights / tally.shots
    scales /= scales.max()
    variance = fidelities * (1 - fidelities) * max(success, 1e-9) * (tally.shots @ scales**2)
    bets = np.minimum(_MOST_STAKED / fidelities, np.sqrt(-2 * log(1 - confidence) / variance))
    stakes: Reals = scales[index] * bets[:, None]
    return np.log1p(stakes * (tally.scores - fidelities[:, None]))
