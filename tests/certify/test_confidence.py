"""The verdict and its bound, against classical strategies and the binomial distribution."""

import json
from collections import Counter
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import beta, binom

from pbtc import cli
from pbtc.certify.confidence import lower_bound
from pbtc.certify.tally import Tally
from tests.certify.exact import exact_counts, stored

STATES = {
    "z_0": [1, 0],
    "z_1": [0, 1],
    **{f"x_{i}": np.array([1, sign]) / 2**0.5 for i, sign in enumerate((1, -1))},
    **{f"y_{i}": np.array([1, sign * 1j]) / 2**0.5 for i, sign in enumerate((1, -1))},
}
TILTED = np.array([np.cos(0.4), np.exp(0.7j) * np.sin(0.4)])
# Alice succeeds on each listed state that she finds, and Bob then prepares it on both ports.
STRATEGIES = {
    "measure in z": [[1, 0], [0, 1]],
    "keep only 0": [[1, 0]],
    "keep only a tilted state": [TILTED],
}


def outcomes(experiment):
    """Bits of Alice's that name a port, and bits that mean failure, each with the first first."""
    decoding = stored(experiment)["decoding"]
    return min(decoding), min({*map("".join, product("01", repeat=3))} - decoding.keys())


def classical(experiment, strategy, name):
    """The probability of each bit string of one circuit, when no entanglement is shared."""
    success, failure = outcomes(experiment)
    found = np.array([abs(np.vdot(state, STATES[name])) ** 2 for state in strategy])
    right, wrong = ("00", "11") if name.endswith("0") else ("11", "00")
    shares = {success + right: found @ found, success + wrong: found @ (1 - found)}
    shares[failure + "00"] = 1 - found.sum()
    return {bits[::-1]: max(0.0, float(share)) for bits, share in shares.items()}


def drawn(shares, shots, random):
    counts = random.multinomial(shots, np.array([*shares.values()]) / sum(shares.values()))
    return dict(zip(shares, counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("strategy", "shots", "confidence", "trials"),
    [
        ("measure in z", [4] * 6, 0.9, 150),
        ("keep only 0", [400, 3, 5, 5, 5, 5], 0.9, 150),
        ("keep only a tilted state", [2000] * 6, 0.9, 150),
        *(
            pytest.param(strategy, shots, confidence, 1000, marks=pytest.mark.slow)
            for strategy in STRATEGIES
            for shots in ([3] * 6, [20] * 6, [10**5] * 6, [400, 3, 5, 5, 5, 5])
            for confidence in (0.9, 0.99)
        ),
    ],
)
def test_a_classical_strategy_is_rarely_certified(made, strategy, shots, confidence, trials):
    experiment, random = made(), np.random.default_rng(1)
    shares = [classical(experiment, STRATEGIES[strategy], name) for name in STATES]
    verdicts = [
        experiment.analyze(
            [drawn(own, count, random) for own, count in zip(shares, shots, strict=True)],
            format="qiskit",
            confidence=confidence,
        ).certified
        for _ in range(trials)
    ]
    assert np.mean(verdicts) <= 1 - confidence


@pytest.mark.parametrize("decay", [0.05, 1])
def test_ports_that_decay_to_zero_do_not_raise_the_fidelity(made, decay):
    """This protocol's fidelity is exactly the classical bound."""
    experiment, decayed = made("dpbt_opt", emit="qasm2"), []
    for counts in exact_counts(experiment).values():
        decayed.append(own := Counter())
        for bits, count in counts.items():
            own[bits] += round(count * (1 - decay))
            own["00" + bits[2:]] += round(count * decay)
    analysis = experiment.analyze(decayed)
    assert analysis.state_fidelity == pytest.approx(2 / 3 - decay / 6) and not analysis.certified


def test_each_input_counts_by_its_rate_of_success_whatever_its_shots(made):
    success, failure = outcomes(made())
    rare = [{success + right: 10, failure + "00": 990} for right in ("00", "11") * 3]
    common = {success + "11": 3, success + "00": 5, failure + "00": 2}
    analysis = made().analyze([*rare[:5], common], format="braket")
    assert (analysis.shots, analysis.success) == (5010, pytest.approx((0.05 + 0.8) / 6))
    assert analysis.state_fidelity == pytest.approx((0.05 + 0.3) / (0.05 + 0.8))
    assert [one["state_fidelity"] for one in analysis.circuits] == pytest.approx([1] * 5 + [3 / 8])


@pytest.mark.parametrize("shots", [1, 5, 13, 60])
@pytest.mark.parametrize("confidence", [0.9, 0.99])
def test_the_bound_covers_exactly_at_few_shots_and_is_near_clopper_pearson(shots, confidence):
    good = np.arange(shots + 1)
    tallies = (
        Tally(np.ones(1), np.array([shots], float), np.array([0.0, 1]), np.array([[shots - k, k]]))
        for k in good
    )
    bounds = np.array([lower_bound(tally, confidence, 1) for tally in tallies])
    for fidelity in np.linspace(0.01, 0.99, 99):
        assert binom.pmf(good[bounds >= fidelity], shots, fidelity).sum() <= 1 - confidence
    best = beta.ppf(1 - confidence, good[1:], shots + 1 - good[1:])
    assert np.all(bounds[1:] <= best) and np.all(best - bounds[1:] < 0.55 / shots**0.5)


def test_the_standard_errors_are_those_of_repeated_runs(made):
    experiment, random = made("dpbt_epr", emit="qasm2"), np.random.default_rng(2)
    for own in experiment, made("mpbt_epr", emit="qasm2"):
        exact = exact_counts(own)
        runs = [
            own.analyze([drawn(c, 100 * (1 + i), random) for i, c in enumerate(exact.values())])
            for _ in range(100)
        ]
        for name in "success", "state_fidelity":
            spread = np.std([getattr(run, name) for run in runs])
            assert getattr(runs[0], f"{name}_error") == pytest.approx(spread, rel=0.25)


def test_the_command_gives_the_verdict_its_assumptions_and_a_plot(made, capsys):
    (experiment := made(emit="qasm2")).write("out")
    Path("mine.json").write_text(json.dumps(exact_counts(experiment)))
    assert cli.main(["analyze", "out", "mine.json", "--confidence", "99.9%"]) == 0
    printed = capsys.readouterr().out
    assert "Certified: the state fidelity beats the classical bound, at 99.9% confidence" in printed
    assert "nothing joins the two sides after the input" in printed
    texts = {one.text for one in ElementTree.parse("out/analysis.svg").iter()}
    assert {*STATES, "pooled", "classical bound", "lower bound, at 99.9%"} <= texts
    Path("out/analysis.svg").write_text("mine")
    assert cli.main(["analyze", "out", "mine.json", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["certified"] is True and json.loads(out)["plot"] is None
    assert "there is no plot" in err and Path("out/analysis.svg").read_text() == "mine"


def test_no_success_gives_no_fidelity(made):
    _, failure = outcomes(made())
    analysis = made().analyze([{"00" + failure[::-1]: 9}] * 6)
    assert (analysis.success, analysis.state_fidelity, analysis.lower_bound) == (0, None, 0)
    assert analysis.certified is False and "no shot succeeded" in analysis._repr_html_()


def test_shots_that_all_arrive_give_exactly_one():
    random = np.random.default_rng(0)
    for _ in range(200):
        shots, weights = random.integers(20, 99, 6).astype(float), np.full(6, 1 / 6)
        for successes in shots, random.integers(1, 20, 6):
            tally = Tally(weights, shots, np.array([0.0, 1]), np.outer(successes, [0, 1]))
            assert tally.state_fidelity.value == 1
            assert (tally.success.value == 1) == (successes is shots)
