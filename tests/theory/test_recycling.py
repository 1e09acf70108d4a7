"""The figures of several rounds, against published values and plain matrices."""

import numpy as np
import pytest

import pbtc
from pbtc.theory import recycling
from pbtc.theory.merit import figures_of_merit
from pbtc.theory.recycling import recycled_figures, recycling_fidelity
from pbtc.theory.weights import epr_weights
from tests.samples import PROTOCOLS, sample
from tests.stdlib import reference
from tests.theory import dense, whole
from tests.theory.protocols import PROTOCOLS as DEFINITIONS

DETERMINISTIC = DEFINITIONS["dpbt_epr"][0]
# Worked out from dense matrices, apart from this project's code.
FIDELITIES = {
    (3, 2, 2): 0.2741011302,
    (4, 2, 2): 0.4298586056,
    (5, 2, 2): 0.5596221157,
    (3, 3, 2): 0.0663898400,
    (4, 2, 3): 0.1813067955,
}
RECYCLING_FIDELITIES = [0.6597396084, 0.7541269645, 0.8134930603, 0.8522477689]  # Qubits, n = 2..5.


@pytest.mark.parametrize(("size", "fidelity"), FIDELITIES.items(), ids=str)
def test_known_fidelities(size, fidelity):
    n, d, rounds = size
    found = sample("recycle", n=n, d=d, R=rounds).theory()
    assert (found.fidelity, found.success) == pytest.approx((fidelity, 1), abs=1e-10)
    assert found.state_fidelity == pytest.approx((d**rounds * fidelity + 1) / (d**rounds + 1))
    assert (found.rounds, found.inputs) == (rounds, 1)


@pytest.mark.parametrize("name", PROTOCOLS)
@pytest.mark.parametrize(("n", "d", "rounds"), [(2, 2, 2), (4, 2, 2), (3, 2, 3), (2, 3, 2)])
def test_any_measurement_and_resource(name, n, d, rounds):
    g, weights = reference.definition(name, n, d)
    effects = whole.effects_of_rounds(n, d, rounds, g)
    wanted = whole.figures(n, d, effects, dense.resource_state(n, d, weights))
    assert recycled_figures(n, d, rounds, *g, weights)[:2] == pytest.approx(wanted, abs=1e-11)


@pytest.mark.parametrize(
    ("n", "d", "rounds"),
    [
        (3, 3, 2),
        *(pytest.param(*s, marks=pytest.mark.slow) for s in [(4, 2, 4), (3, 4, 2), (3, 3, 3)]),
    ],
)
def test_more_rows_and_rounds(n, d, rounds):
    g, weights = reference.definition("generic", n, d)
    effects = whole.effects_of_rounds(n, d, rounds, g)
    wanted = whole.figures(n, d, effects, dense.resource_state(n, d, weights))
    assert recycled_figures(n, d, rounds, *g, weights)[:2] == pytest.approx(wanted, abs=1e-11)


@pytest.mark.parametrize(("n", "d"), [(500, 2), (40, 3), (9, 7)])
def test_one_round_is_the_closed_form(n, d):
    g, weights = reference.definition("generic", n, d)
    wanted = figures_of_merit(n, d, *g, weights)
    assert recycled_figures(n, d, 1, *g, weights)[:2] == pytest.approx(wanted, abs=1e-12)


def test_many_ports_lose_little_to_teleporting_at_once():
    in_rounds = sample("recycle", n=1000, R=4).theory().fidelity
    at_once = sample("multiport", n=1000, k=4).theory().fidelity
    assert 1 - at_once < 1 - in_rounds < 1.01 * (1 - at_once)


def test_blocks_and_neglected_diagrams_change_nothing(monkeypatch):
    arguments = 200, 2, 3, *DETERMINISTIC, epr_weights(200, 2)
    usual = recycled_figures(*arguments).fidelity
    monkeypatch.setattr(recycling, "_NEGLECTED", 0)
    monkeypatch.setattr(recycling, "_AMPLITUDES_AT_ONCE", 150)
    assert recycled_figures(*arguments).fidelity == pytest.approx(usual, abs=1e-13)


def test_a_measurement_that_always_fails():
    never = (lambda shapes, row: np.zeros(len(shapes)), lambda shapes: np.zeros(len(shapes)))
    assert recycled_figures(4, 2, 2, *never, epr_weights(4, 2))[:2] == (0, 0)


def test_the_recycling_fidelity_of_qubits():
    found = [sample("dpbt_epr", n=n).theory().recycling_fidelity for n in range(2, 6)]
    assert found == pytest.approx(RECYCLING_FIDELITIES, abs=1e-10)
    assert sample("recycle", n=5).theory().as_dict()["recycling_fidelity"] == found[-1]


@pytest.mark.parametrize(("n", "d"), [(1, 2), (3, 3), (2, 4)])
def test_the_recycling_fidelity_is_an_overlap_with_fresh_pairs(n, d):
    root = dense.kraus_operators(n, d, *DETERMINISTIC)[n]
    pair = np.eye(d).ravel()
    ideal, after = np.kron(np.eye(d ** (n - 1)), np.outer(pair, pair)), root
    overlap = np.vdot(ideal, after) / np.linalg.norm(ideal) / np.linalg.norm(after)
    assert recycling_fidelity(n, d) == pytest.approx(overlap, abs=1e-12)


@pytest.mark.parametrize("name", ["dpbt_opt", "mpbt_epr", "multiport"])
def test_other_protocols_have_no_recycling_fidelity(name):
    found = sample(name).theory()
    assert found.as_dict()["recycling_fidelity"] is None and "recycling" not in str(found)


@pytest.mark.parametrize("sizes", [{"n": 1000, "R": 11}, {"n": 100, "R": 100, "d": 3}], ids=str)
def test_too_long_a_sum_is_refused(sizes):
    with pytest.raises(pbtc.PbtError, match="E602"):
        sample("recycle", **sizes).theory()


def test_the_fewest_ports_for_all_rounds():
    found = sample("recycle", R=5).theory(fidelity=0.9)
    fewer = sample("recycle", n=found.ports - 1, R=5).theory()
    assert fewer.fidelity < 0.9 <= found.fidelity
    assert found.recycling_fidelity == recycling_fidelity(found.ports, 2)
