"""`theory` over noisy pairs, against known values and the whole protocol's density matrix."""

from itertools import product

import pytest

import pbtc
from pbtc import limits
from pbtc.noise.pairs import CHANNELS, SIDES
from tests.samples import PROTOCOLS, in_rounds, sample
from tests.stdlib import reference
from tests.stdlib.harness import cases
from tests.theory import dense, whole

NOISES = [*product(CHANNELS, SIDES)]
# dpbt_epr at n = 4, worked out from dense matrices, apart from this project's code.
FIDELITIES = {
    ("depolarizing:0.1", "alice"): 0.6684603751,
    ("depolarizing:0.1", "bob"): 0.6684603751,
    ("damping:0.2", "alice"): 0.6676831496,
    ("damping:0.2", "bob"): 0.6666665292,
}


def under(spec, noise, side="bob", **more):
    return spec.theory(pair_noise=noise, pair_noise_side=side, **more)


def check_every_noise(spec, n, d, effects, resource):
    for name, side in NOISES:
        found = under(spec, f"{name}:0.3", side)
        wanted = whole.figures(n, d, effects, resource, (name, 0.3), side)
        assert (found.fidelity, found.success) == pytest.approx(wanted, abs=1e-11), (name, side)


@pytest.mark.parametrize(("noise", "fidelity"), FIDELITIES.items(), ids=str)
def test_known_fidelities(noise, fidelity):
    assert under(sample("dpbt_epr", n=4), *noise).fidelity == pytest.approx(fidelity, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "size"),
    cases(
        product(PROTOCOLS, [(1, 2), (3, 2), (4, 2), (2, 3), (2, 4)]),
        quick=[
            ("generic", (3, 2)),
            ("dpbt_opt", (2, 3)),
            ("ppbt_epr", (2, 3)),
            ("mpbt_epr", (1, 2)),
        ],
    ),
    ids=str,
)
def test_one_input(name, size):
    effects = {(k,): effect for k, effect in enumerate(reference.effects(name, *size))}
    spec = sample(name, n=size[0], d=size[1])
    check_every_noise(spec, *size, effects, reference.resource_state(name, *size))


def test_several_inputs():
    effects = dense.multiport_effects(3, 2, 2, deterministic=True)
    resource = reference.resource_state("dpbt_epr", 3, 2)
    check_every_noise(sample("multiport", n=3), 3, 2, effects, resource)


@pytest.mark.parametrize(("name", "rounds"), [("dpbt_epr", 2), ("generic", 3)])
def test_several_rounds(name, rounds):
    spec = in_rounds(name, 3, 2, rounds)
    effects = whole.effects_of_rounds(3, 2, rounds, reference.definition(name, 3, 2)[0])
    check_every_noise(spec, 3, 2, effects, reference.resource_state(name, 3, 2))


@pytest.mark.parametrize(
    ("side", "kept"), [("bob", 0.9), ("alice", 0.9), ("both", 0.81 + 0.01 / 3)]
)
def test_pauli_noise_on_epr_pairs_at_any_size(side, kept):
    spec = sample("dpbt_epr", n=10_000)
    ideal = spec.theory().fidelity
    wanted = kept * ideal + (1 - kept) * (1 - ideal) / 3
    assert under(spec, "depolarizing:10%", side).fidelity == pytest.approx(wanted, abs=1e-13)


def test_a_sampled_figure_keeps_its_error():
    spec = sample("dpbt_epr", n=70, d=12)
    ideal, noisy = spec.theory(), under(spec, "depolarizing:1/2")
    assert noisy.fidelity_error == pytest.approx(ideal.fidelity_error / 2, rel=0.01)
    assert ideal.fidelity_error > 0 and ideal.recycling_fidelity is None


def test_a_rate_of_zero_needs_no_matrices():
    spec = sample("recycle", n=100)
    assert under(spec, "damping:0", "both").fidelity == pytest.approx(spec.theory().fidelity)


def test_the_result_says_what_it_assumes():
    found = under(sample("dpbt_epr"), " damping : 1/4 ", "both")
    assert {
        "pair_noise": "damping:0.25",
        "pair_noise_side": "both",
    }.items() < found.as_dict().items()
    assert "damping:0.25" in str(found) and found.recycling_fidelity is None
    assert "pair_noise" not in sample("dpbt_epr").theory().as_dict()


@pytest.mark.parametrize(
    ("name", "noise", "side", "cause"),
    [
        ("dpbt_epr", "damping:0.1", "alice", "damping on Alice's ports"),
        ("dpbt_opt", "dephasing:0.1", "both", "a resource other than `epr`"),
        ("multiport", "depolarizing:0.1", "bob", "several inputs"),
        ("recycle", "depolarizing:0.1", "bob", "several rounds"),
    ],
)
def test_no_theory_says_what_run_can_do(name, noise, side, cause):
    with pytest.raises(pbtc.PbtError) as caught:
        under(sample(name, n=11), noise, side)
    (found,) = caught.value.diagnostics
    assert cause in found.message and "`pbtc run`" in found.help


def test_the_limit_on_dense_matrices(monkeypatch):
    monkeypatch.setattr(limits, "DENSE_LEVELS", 32)
    assert under(sample("dpbt_epr", n=4), "damping:0.2", "alice").success == pytest.approx(1)
    with pytest.raises(pbtc.PbtError, match="reach 4 ports"):
        under(sample("dpbt_epr", n=5), "damping:0.2", "alice")
    with pytest.raises(pbtc.PbtError, match=r"no number of ports up to 4 .*no closed form"):
        under(sample("dpbt_epr"), "damping:0.2", "alice", fidelity=0.7)


@pytest.mark.parametrize(
    ("name", "side", "goal"), [("dpbt_opt", "bob", 0.89), ("dpbt_epr", "alice", 0.7)]
)
def test_the_fewest_ports_allow_for_the_noise(name, side, goal):
    found = under(sample(name), "damping:0.2", side, fidelity=goal)
    fewer = under(sample(name, n=found.ports - 1), "damping:0.2", side)
    assert fewer.fidelity < goal <= found.fidelity


@pytest.mark.parametrize("goal", [{"fidelity": 0.91}, {"state_fidelity": 0.94}], ids=str)
def test_a_goal_that_the_noise_rules_out(goal):
    with pytest.raises(pbtc.PbtError, match=r"on Bob's ports leaves .* at most 0\.9"):
        under(sample("dpbt_opt"), "dephasing:0.1", **goal)


def test_a_search_is_refused_where_more_ports_can_be_worse():
    with pytest.raises(pbtc.PbtError, match="more ports can lower the fidelity"):
        under(sample("mpbt_epr"), "dephasing:1", fidelity=0.029)
    assert under(sample("ppbt_opt"), "dephasing:1", success=0.5).ports == 3
