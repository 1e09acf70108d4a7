"""The weighted figures and their error bars, against exact density matrices."""

import numpy as np
import pytest

from pbtc.circuit.flat.gates import FlatGate
from pbtc.noise.channels import Placed
from pbtc.noise.model import Noise
from pbtc.noise.pairs import PairNoise
from pbtc.noise.teleportation import teleported
from pbtc.noise.trajectories import Trajectories
from pbtc.results.readout import ShotLayout
from tests.circuit.flat.circuits import flat
from tests.noise.exact import exact_probabilities, figures, random_circuit
from tests.theory.whole import channel

TWO_PORTS = ShotLayout(2, 2, 2)
# One port, which is named a tenth of the time, and then holds the input.
RARE_SUCCESS = flat(
    (
        FlatGate("ry", 0, angle=0.64),
        FlatGate("h", 2),
        FlatGate("x", 1, (2,)),
        *[FlatGate("x", 3, (0,)), FlatGate("x", 1, (3,))] * 4,
        FlatGate("x", 1, (2,)),
    ),
    (0, 1),
)


def estimated(circuit, noise, layout, samples, seed=0, **more):
    trajectories = Trajectories(circuit, noise, np.random.default_rng(seed))
    return teleported(trajectories, layout, samples, **more)


def exact(circuit, noise, layout):
    probabilities = enumerate(exact_probabilities(circuit, noise))
    return figures(probabilities, layout.ports, layout.inputs, layout.port_bits)


def deviations(found, wanted):
    return [
        (found.success - wanted[0]) / found.success_error,
        (found.state_fidelity - wanted[1]) / found.state_fidelity_error,
    ]


@pytest.mark.parametrize(
    "layout", [TWO_PORTS, ShotLayout(2, 3, 2), ShotLayout(2, 2, 2, inputs=2)], ids=str
)
def test_readout_alone_is_exact(layout):
    circuit, noise = random_circuit(1, 6, 30, layout.width), Noise(readout=0.07)
    found = estimated(circuit, noise, layout, 1000)
    assert (found.success, found.state_fidelity) == pytest.approx(exact(circuit, noise, layout))
    assert found.success_error == found.state_fidelity_error == 0
    assert sum(found.probabilities.values()) == pytest.approx(found.success)


@pytest.mark.parametrize(("seed", "amplitudes"), [(0, 1), (1, 8), (2, 16), (0, 64)])
def test_resampling_keeps_the_means(seed, amplitudes):
    circuit, noise = random_circuit(seed, 6, 30, 4), Noise(0.06, 0.02, 0.01)
    found = estimated(circuit, noise, TWO_PORTS, 10_000, amplitudes=amplitudes)
    assert found.state_fidelity_error < 0.01
    assert np.abs(deviations(found, exact(circuit, noise, TWO_PORTS))).max() < 4


@pytest.mark.parametrize("noise", [Noise(1, 1, 1), Noise(1), Noise(0.5, 0.5, 0.5)], ids=str)
def test_the_highest_rates(noise):
    layout = ShotLayout(1, 2, 1)
    found = estimated(RARE_SUCCESS, noise, layout, 2000)
    assert np.abs(deviations(found, exact(RARE_SUCCESS, noise, layout))).max() < 4


@pytest.mark.parametrize(
    ("circuit", "layout", "amplitudes"),
    [
        (RARE_SUCCESS, ShotLayout(1, 2, 1), 1024),
        pytest.param(random_circuit(4, 5, 16, 4), TWO_PORTS, 2, marks=pytest.mark.slow),
    ],
    ids=["a ratio whose parts move together", "resampled"],
)
def test_error_bars_are_neither_too_short_nor_too_long(circuit, layout, amplitudes):
    noise = Noise(0.04, 0.01, 0.01)
    wanted = exact(circuit, noise, layout)
    found = (
        estimated(circuit, noise, layout, 200, seed, amplitudes=amplitudes) for seed in range(300)
    )
    sizes = np.abs([deviations(one, wanted) for one in found])
    # A normal distribution has 68% and 95%. Each margin is about three standard deviations.
    assert (sizes < 1).mean(axis=0) == pytest.approx(0.683, abs=0.08)
    assert (sizes < 2).mean(axis=0) == pytest.approx(0.954, abs=0.04)


@pytest.mark.parametrize("samples", [1, 3, 10])
def test_a_few_draws_claim_no_certainty(samples):
    noise, layout = Noise(0.04), ShotLayout(1, 2, 1)
    wanted = exact(RARE_SUCCESS, noise, layout)
    found = (estimated(RARE_SUCCESS, noise, layout, samples, seed) for seed in range(60))
    assert (np.abs([deviations(one, wanted) for one in found]) < 2).mean() > 0.85


def test_drawing_stops_once_the_figures_are_precise():
    noise, layout = Noise(2e-4), ShotLayout(1, 2, 1)
    runs = Trajectories(RARE_SUCCESS, noise, np.random.default_rng(0))
    found = teleported(runs, layout, 10**9)
    assert 1000 <= runs.count < 10**5
    assert 5e-5 < found.state_fidelity_error <= 1e-4
    assert np.abs(deviations(found, exact(RARE_SUCCESS, noise, layout))).max() < 4


def test_no_success_gives_no_fidelity():
    found = estimated(flat((FlatGate("h", 1),), (0, 1)), Noise(0, 0.1), ShotLayout(1, 2, 1), 9)
    assert (found.success, found.state_fidelity, found.state_fidelity_error) == (0, None, None)


@pytest.mark.parametrize(
    ("name", "seed", "amplitudes"),
    [("damping", 0, 1024), ("damping", 1, 4), ("depolarizing", 0, 8)],
)
def test_channels_combine_with_gate_noise(name, seed, amplitudes):
    """One channel is on a qubit and the other on a qudit of four levels, which moves both bits."""
    plain, noise = random_circuit(seed, 6, 30, 4), Noise(0.03, 0.01, 0.01)
    circuit = plain.with_stages([("early", plain.gates[:15]), ("late", plain.gates[15:])])
    qudits = [2], [0, 1]
    placed = [Placed("late", own, PairNoise(name, 0.4).kraus(2 ** len(own))) for own in qudits]
    trajectories = Trajectories(circuit, noise, np.random.default_rng(0), placed)
    found = teleported(trajectories, TWO_PORTS, 10_000, amplitudes)
    channels = [(15, own, channel(name, 0.4, 2 ** len(own))) for own in qudits]
    wanted = figures(enumerate(exact_probabilities(circuit, noise, channels)), 2)
    assert np.abs(deviations(found, wanted)).max() < 4
    assert np.abs(deviations(found, exact(circuit, noise, TWO_PORTS))).max() > 6
