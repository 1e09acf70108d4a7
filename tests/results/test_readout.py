import json
from math import sqrt

import pytest

from pbtc.results.readout import ShotLayout, decode

TWO_QUBIT_PORTS = ShotLayout(ports=2, dimension=2, outcome_bits=2)


def test_outcome_is_little_endian_and_only_its_port_counts():
    result = decode(TWO_QUBIT_PORTS, {(1, 0, 0, 1): 6, (0, 1, 0, 1): 2, (0, 0, 0, 0): 2})
    assert result.shots == 10
    assert result.outcomes == {0: 2, 1: 6, 2: 2}
    assert result.success == 0.8
    assert result.state_fidelity == 0.75


def test_outcome_above_the_last_port_is_failure():
    result = decode(TWO_QUBIT_PORTS, {(1, 1, 0, 0): 3, (1, 0, 0, 0): 1})
    assert result.outcomes == {0: 3, 1: 1, 2: 0}


def test_every_bit_of_a_qutrit_port_must_be_zero():
    counts = {(0, 1, 1, 1, 0, 0): 1, (0, 1, 0, 0, 0, 1): 1, (0, 1, 0, 0, 1, 0): 2}
    assert decode(ShotLayout(2, 3, 2), counts).state_fidelity == 0.25


def shot(layout, named, flipped=()):
    numbers = [k >> place & 1 for k in named for place in range(layout.outcome_bits)]
    return (*numbers, *(int(k in flipped) for k in range(1, layout.ports + 1)))


def test_several_inputs_must_all_arrive_at_different_real_ports():
    layout = ShotLayout(4, 2, 3, inputs=2)
    failures = {shot(layout, named): 1 for named in [(0, 0), (0, 1), (2, 0), (5, 1), (3, 3)]}
    arrivals = {shot(layout, (4, 2), flipped): 5 for flipped in [(1, 3), (2,), (4,)]}
    result = decode(layout, failures | arrivals)
    assert {k: count for k, count in result.outcomes.items() if count} == {0: 5, (4, 2): 15}
    assert (result.success, result.state_fidelity) == (0.75, 1 / 3)
    named = result.as_dict()["outcomes"]
    assert (len(named), named["0"], named["4,2"], named["2,4"]) == (13, 5, 15, 0)
    assert "ports 4,2       15   75.0%" in str(result)


def test_very_many_outcomes_are_listed_only_if_they_occur():
    layout = ShotLayout(100, 2, 7, inputs=20)
    later, earlier = tuple(range(10, 30)), tuple(range(9, 29))
    result = decode(layout, {shot(layout, later): 1, shot(layout, earlier): 2})
    assert result.outcomes == {0: 0, earlier: 2, later: 1}
    assert list(result.as_dict()["outcomes"].values()) == [0, 2, 1]
    assert ",29  1 " in str(result)


def test_error_bars_approach_the_binomial_ones():
    result = decode(ShotLayout(1, 2, 1), {(0, 0): 60_000, (1, 0): 30_000, (1, 1): 10_000})
    assert result.success_error == pytest.approx(sqrt(0.4 * 0.6 / 100_000), rel=0.01)
    assert result.state_fidelity_error == pytest.approx(sqrt(0.75 * 0.25 / 40_000), rel=0.01)


@pytest.mark.parametrize("port", [0, 1])
def test_error_bars_do_not_vanish_at_the_ends(port):
    result = decode(ShotLayout(1, 2, 1), {(1, port): 99})
    assert result.state_fidelity == 1 - port
    assert (result.success_error, result.state_fidelity_error) == pytest.approx((0.01, 0.01))


def test_no_successful_shot_gives_no_fidelity():
    result = decode(TWO_QUBIT_PORTS, {(0, 0, 0, 0): 5})
    assert result.state_fidelity is None and result.state_fidelity_error is None
    assert "no shot succeeded" in str(result)


def test_text_html_and_json_agree():
    result = decode(ShotLayout(1, 2, 1), {(0, 0): 1, (1, 0): 3})
    assert "0.7500 ±" in str(result) and "<td>0.7500 ±" in result._repr_html_()
    data = json.loads(json.dumps(result.as_dict()))
    assert data["outcomes"] == {"0": 1, "1": 3}
    assert (data["shots"], data["success"], data["state_fidelity"]) == (4, 0.75, 1)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [({}, "no shots"), ({(1,): 1}, "1 bits"), ({(2, 0): 1}, "0 and 1"), ({(1, 0): -1}, "negative")],
)
def test_counts_that_do_not_match_are_refused(counts, cause):
    with pytest.raises(ValueError, match=cause):
        decode(ShotLayout(1, 2, 1), counts)
