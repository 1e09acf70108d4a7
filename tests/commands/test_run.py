"""Sampled teleportations: `run`, and `Main.Teleport` called from Q#."""

from collections import Counter
from math import sqrt

import pytest

import pbtc
from tests.samples import sample

pytestmark = pytest.mark.usefixtures("remembered")

SHOTS = 10**7


def near(probability, shots):
    """Five standard deviations."""
    return pytest.approx(
        probability, abs=5 * sqrt(max(0, probability * (1 - probability)) / shots) + 1e-12
    )


@pytest.mark.parametrize(
    ("name", "n", "d", "state"),
    [
        pytest.param("dpbt_epr", 3, 2, "1", marks=pytest.mark.slow),
        ("mpbt_epr", 2, 2, "+"),
        ("generic", 3, 2, "0.6,0.8j"),
        ("ppbt_opt", 2, 3, [1, 1j, -2 + 1j]),
        ("dpbt_opt", 2, 3, "random"),
    ],
)
def test_any_state_arrives_as_theory_says(name, n, d, state):
    spec = sample(name, n=n, d=d)
    result, theory = spec.run(shots=SHOTS, seed=1, state=state), spec.theory()
    assert sum(result.outcomes.values()) == result.shots == SHOTS
    assert result.success == near(theory.success, SHOTS)
    assert result.state_fidelity == near(theory.state_fidelity, SHOTS * theory.success)
    for port in range(1, n + 1):
        assert result.outcomes[port] / SHOTS == near(theory.success / n, SHOTS)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_seed_repeats_its_run(noise):
    spec = sample("mpbt_epr", n=2)
    first, again, other = (
        spec.run(shots=100, seed=seed, state="random", noise=noise) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_noise_lowers_the_fidelity_towards_a_guess():
    spec, shots = sample("ppbt_opt", n=2), 500
    slight, heavy = (spec.run(shots=shots, seed=1, noise=noise) for noise in (0.005, 0.3))
    margin = 3 * slight.state_fidelity_error
    assert 0.5 + margin < slight.state_fidelity < 1 - margin
    assert heavy.state_fidelity == near(0.5, shots * heavy.success)
    for result in slight, heavy:
        fidelity, success = result.state_fidelity, result.success
        binomial = sqrt(fidelity * (1 - fidelity) / (shots * success))
        assert result.state_fidelity_error == pytest.approx(binomial, rel=0.2)
        assert result.success_error == pytest.approx(sqrt(success * (1 - success) / shots), rel=0.2)


def test_teleport_names_the_port_that_holds_the_state():
    shots = 400
    program = """{
        use (input, bob) = (Qubit[1], Qubit[3]);
        Ry(1.1, input[0]);
        Rz(0.7, input[0]);
        let k = Main.Teleport(input, Std.Arrays.Chunks(1, bob));
        for port in bob { Rz(-0.7, port); Ry(-1.1, port); }
        let read = MResetEachZ(bob);
        (k, k > 0 and read[k - 1] == Zero)
    }"""
    counts = Counter(sample("ppbt_opt").build().context().run(program, shots, seed=1))
    assert set(counts) == {(0, False), (1, True), (2, True), (3, True)}
    assert counts[0, False] / shots == near(1 / 2, shots)


@pytest.mark.parametrize(
    ("type", "given", "held"),
    [
        ("uint(3)[1]", 5, [5]),
        ("uint(3)[1][1]", 5, [[5]]),
        ("uint(2)[2][2]", [0, 1, 2, 3], [[0, 1], [2, 3]]),
        ("uint(2)[2][2]", [[0, 1], [2, 3]], [[0, 1], [2, 3]]),
        ("young(3, 2)[2]", [3, 0, 2, 1], [[3, 0], [2, 1]]),
        ("young(3, 1)", 3, [3]),
    ],
)
def test_an_array_takes_a_flat_list_or_its_one_number(type, given, held):
    spec = pbtc.loads(f"op f(a: const {type}, b: bit) {{ b ^= 1 }}")
    assert [state.registers["a"] for state in spec.run(values={"a": given}).states] == [held]


def test_a_list_of_the_wrong_length_is_told_the_right_one():
    with pytest.raises(pbtc.PbtError, match="it takes 4 whole numbers in all"):
        pbtc.loads("op f(a: uint(2)[2][2]) { }").run(values={"a": [0, 1, 2]})
