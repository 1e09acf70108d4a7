"""`run` and scans over noisy pairs, against the whole protocol's density matrix."""

from itertools import product

import numpy as np
import pytest

import pbtc
from pbtc.commands.interface import interface_of
from pbtc.commands.simulation import _channels, sampling_of, trajectories_of
from pbtc.experiment.circuit import Experiment, compiled_for_base
from pbtc.noise.pairs import CHANNELS, SIDES, PairNoise
from pbtc.noise.teleportation import teleported
from pbtc.noise.trajectories import Trajectories
from tests.samples import sample
from tests.stdlib import reference
from tests.stdlib.harness import cases
from tests.theory import whole
from tests.theory.test_noisy_pairs import FIDELITIES

pytestmark = pytest.mark.usefixtures("remembered")

STATES = {2: np.array([0.6, 0.8j]), 3: np.array([0.6, 0.48j, -0.64])}
SIX_STATES = "0", "1", "+", "-", "1,1j", "1,-1j"


def exact(name, n, d, noise, side):
    effects = {(k,): effect for k, effect in enumerate(reference.effects(name, n, d))}
    resource = reference.resource_state(name, n, d)
    fidelity, success = whole.figures(n, d, effects, resource, noise, side, STATES[d])
    return success, fidelity / success


@pytest.mark.parametrize(
    ("name", "size", "channel", "side"),
    cases(
        product(("dpbt_epr", "ppbt_opt", "generic"), [(2, 2), (3, 2), (1, 3)], CHANNELS, SIDES),
        quick=[
            ("dpbt_epr", (3, 2), "depolarizing", "bob"),
            ("ppbt_opt", (2, 2), "damping", "both"),
            ("generic", (2, 2), "dephasing", "alice"),
            ("generic", (1, 3), "damping", "both"),
            ("ppbt_opt", (1, 3), "depolarizing", "alice"),
        ],
    ),
    ids=str,
)
def test_few_trajectories_are_all_simulated(name, size, channel, side):
    n, d = size
    noise = {"pair_noise": f"{channel}:0.3", "pair_noise_side": side}
    found = sample(name, n=n, d=d).run(state=STATES[d], shots=10_000, **noise)
    wanted = exact(name, n, d, (channel, 0.3), side)
    assert (found.success, found.state_fidelity) == pytest.approx(wanted, abs=1e-9)
    assert found.success_error == found.state_fidelity_error == 0
    ideal = sample(name, n=n, d=d).theory(**noise)
    assert found.expected == {"success": ideal.success, "state_fidelity": ideal.state_fidelity}
    assert any("one `--state`" in note for note in found.notes) == (channel != "depolarizing")
    assert (found.classical_bound is None) == (channel != "depolarizing")
    assert noise.items() < found.as_dict().items()


@pytest.mark.parametrize(
    ("noise", "fidelity"),
    cases(FIDELITIES.items(), quick=[(("depolarizing:0.1", "bob"), 0.6684603751)]),
    ids=str,
)
def test_known_fidelities(noise, fidelity):
    spec, flags = sample("dpbt_epr", n=4), {"pair_noise": noise[0], "pair_noise_side": noise[1]}
    states = SIX_STATES if "damping" in noise[0] else ["+"]
    mean = np.mean([spec.run(state=state, **flags).state_fidelity for state in states])
    assert (3 * mean - 1) / 2 == pytest.approx(fidelity, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "channel", "rate"),
    [("dpbt_opt", "damping", 0.4), ("ppbt_epr", "depolarizing", 0.2), ("dpbt_epr", "damping", 1)],
)
def test_sampled_trajectories_have_the_same_means(name, channel, rate):
    """A tiny rate of gate noise makes the trajectories too many to list."""
    noise = {"pair_noise": f"{channel}:{rate}", "pair_noise_side": "both", "noise_1q": 1e-12}
    found = sample(name, n=2).run(state=STATES[2], shots=4000, seed=1, **noise)
    success, fidelity = exact(name, 2, 2, (channel, rate), "both")
    assert abs(found.success - success) < 4 * found.success_error < 0.05
    assert abs(found.state_fidelity - fidelity) < 4 * found.state_fidelity_error < 0.05
    assert (found.outcomes[0] == 0) == (name != "ppbt_epr")


def test_a_state_that_damping_spares_does_not_beat_the_classical_bound():
    found = sample("dpbt_epr", n=2).run(pair_noise="damping:1", state="0")
    assert found.state_fidelity == pytest.approx(1) and not found.beats_classical


def test_error_bars_allow_for_unequal_weights():
    noise = {"pair_noise": "damping:0.9", "pair_noise_side": "both", "noise_2q": 0.003}
    compilation = compiled_for_base(sample("dpbt_epr", n=3)._program, {})
    experiment = Experiment(compilation, interface_of(compilation).start)
    first, _ = trajectories_of(experiment, 1, sampling_of(**noise))
    channels = [*_channels(first.circuit, PairNoise("damping", 0.9, "both"))]

    def estimated(seed, samples):
        own = Trajectories(first.circuit, first.noise, np.random.default_rng(seed), channels)
        return teleported(own, compilation.declaration.layout, samples)

    wanted, runs = estimated(0, 20_000).success, [estimated(seed, 200) for seed in range(1, 13)]
    assert max(abs(run.success - wanted) / run.success_error for run in runs) < 3


def test_rounds_over_noisy_pairs():
    effects = whole.effects_of_rounds(2, 2, 2, reference.definition("dpbt_epr", 2, 2)[0])
    resource = reference.resource_state("dpbt_epr", 2, 2)
    wanted, _ = whole.figures(2, 2, effects, resource, ("damping", 0.3), "both", STATES[2])
    noise = {"pair_noise": "damping:0.3", "pair_noise_side": "both"}
    found = sample("recycle", n=2).run(state=STATES[2], **noise)
    assert found.state_fidelity == pytest.approx(wanted, abs=1e-9)


def test_a_run_goes_on_where_theory_stops(monkeypatch):
    monkeypatch.setattr(pbtc.limits, "DENSE_LEVELS", 4)
    noise = {"pair_noise": "damping:0.3", "pair_noise_side": "alice"}
    found = sample("ppbt_epr", n=2).run(state=STATES[2], **noise)
    assert found.success == pytest.approx(exact("ppbt_epr", 2, 2, ("damping", 0.3), "alice")[0])
    assert found.expected == {"success": None, "state_fidelity": None}
    assert any("no theory to compare with" in note for note in found.notes)


@pytest.mark.parametrize("command", ["theory", "run"])
def test_a_scan_takes_the_noise(command):
    noise = {"pair_noise": "depolarizing:1/10", "pair_noise_side": "alice"}
    scan = sample("dpbt_epr").scan(command, {"n": [1, 2]}, jobs=1, **noise)
    wanted = [exact("dpbt_epr", n, 2, ("depolarizing", 0.1), "alice")[1] for n in (1, 2)]
    assert [point.result.state_fidelity for point in scan.points] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"pair_noise": "damping:1.5"}, "a probability from 0 to 1.*not 1.5"),
        ({"pair_noise": "dephasing:-0.1"}, "a probability from 0 to 1"),
        ({"pair_noise": "damping:nan"}, "a probability from 0 to 1"),
        ({"pair_noise": "damping:1/0"}, "a probability from 0 to 1"),
        ({"pair_noise": "damping:0.1,0.2"}, "a probability from 0 to 1"),
        ({"pair_noise": "damping"}, "give a rate"),
        ({"pair_noise": "depolarising:0.1"}, "`depolarizing`"),
        ({"pair_noise": "damping:0.1", "pair_noise_side": "eve"}, "alice, bob, both"),
        ({"pair_noise": "damping:0.1", "noise": 0.1}, "does not go with `--pair-noise`"),
    ],
    ids=str,
)
def test_refusals(keywords, cause):
    with pytest.raises(pbtc.PbtError, match=cause):
        sample("dpbt_epr").run(**keywords)


def test_an_operation_has_no_pairs():
    with pytest.raises(pbtc.PbtError, match="`--pair-noise` is about a protocol"):
        sample("schur").run(pair_noise="damping:0.1")


@pytest.mark.parametrize("command", ["run", "theory"])
def test_a_side_alone_has_no_effect(command):
    spec = sample("dpbt_epr", n=1)
    with pytest.warns(pbtc.PbtWarning, match="`--pair-noise-side` has no effect"):
        getattr(spec, command)(pair_noise_side="alice")
    with pytest.warns(pbtc.PbtWarning, match="`--pair-noise-side` has no effect"):
        spec.scan(command, {"n": [1]}, jobs=1, pair_noise_side="alice")
