"""`theory`'s search for the fewest ports."""

import json
import re
from itertools import product
from math import acos, ceil, cos, pi, sqrt

import pytest

import pbtc
from pbtc import limits
from pbtc.cli import main
from pbtc.commands import port_search
from pbtc.commands.theory import theory
from tests.commands.test_theory import declared
from tests.samples import SAMPLES, sample


@pytest.mark.parametrize(("d", "success", "ports"), [(2, 0.5, 3), (2, 0.901, 28), (3, 0.9, 72)])
def test_the_fewest_ports_for_a_success(d, success, ports):
    """p = n / (n + d² − 1)."""
    assert sample("ppbt_opt", d=d).theory(success=success).ports == ports


def test_both_goals_are_met():
    spec = sample("ppbt_opt")
    assert spec.theory(fidelity=0.9, success=0.5).ports == 27
    assert spec.theory(fidelity=0.5, success=0.9).ports == 27


def test_the_command_finds_the_fewest_ports_for_a_fidelity(capsys):
    assert main(["theory", str(SAMPLES / "dpbt_opt.pbt"), "--fidelity", "0.999", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ports"] == ceil(pi / acos(sqrt(0.999)) - 2)


@pytest.mark.parametrize(
    ("flag", "ports", "words"),
    [("--fidelity", 4, "entanglement fidelity"), ("--state-fidelity", 3, "state fidelity")],
)
def test_the_output_says_which_fidelity_is_meant(capsys, flag, ports, words):
    command = ["theory", str(SAMPLES / "dpbt_epr.pbt"), flag, "2/3"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert out.split()[:2] == ["ports", str(ports)] and not err
    assert f"fewest ports with {words} ≥ 0.666" in out
    assert main([*command, "-D", "d=2..2"]) == 0
    assert f"fewest with {words} ≥ 0.666" in capsys.readouterr().out


@pytest.mark.parametrize("sizes", ["n=5", "n=5,6"])
def test_ports_that_a_search_would_ignore_get_a_warning(capsys, sizes):
    assert main(["theory", str(SAMPLES / "ppbt_opt.pbt"), "--success", "0.5", "-D", sizes]) == 0
    assert "W603]: `-D n` has no effect" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "d"), [("mpbt_epr", 2), ("mpbt_opt", 3)])
def test_the_search_equals_a_scan_even_where_the_state_fidelity_dips(name, d):
    spec = sample(name, d=d)
    scanned = [spec.with_parameters(n=n).theory() for n in range(1, 30)]
    for state, success in product((0.6, 0.8, 0.87, 0.92), (0, 0.3, 0.45, 0.9)):
        wanted = next(t for t in scanned if t.state_fidelity >= state and t.success >= success)
        assert spec.theory(state_fidelity=state, success=success) == wanted


@pytest.mark.parametrize(("d", "largest"), [(2, 200), (3, 90), (4, 50), (6, 30)])
@pytest.mark.parametrize("name", ["dpbt_opt", "mpbt_opt"])
def test_no_figure_of_the_optimal_resource_beats_the_rate_that_refusals_assume(name, d, largest):
    sizes = [1, 2, 3, 5, 8, 13, 21, largest - 1, largest]
    ideal = [sample(name, n=n, d=d).theory() for n in sizes]
    for figure, rate in port_search._OPTIMAL_RATES.items():
        scaled = [round(1 - getattr(t, figure), 13) * t.ports**rate for t in ideal]
        assert scaled == sorted(scaled)


@pytest.mark.parametrize(
    ("name", "d", "goals", "words", "largest"),
    [
        ("dpbt_epr", 4, {"fidelity": 1}, "entanglement fidelity 1\nhelp: ask for less", 0),
        ("dpbt_opt", 2, {"state_fidelity": 1}, "help: .* a probabilistic protocol", 0),
        ("dpbt_opt", 16, {"fidelity": 0.5}, f"up to 63 .* more than {63 / 256}", 0),
        ("dpbt_opt", 4, {"fidelity": 0.9999}, r"up to 519 .*\nhelp: ask for less than 0.999", 64),
        ("mpbt_opt", 4, {"success": 1}, "up to 519 reaches success probability", 64),
    ],
)
def test_a_hopeless_search_tries_no_large_size(monkeypatch, name, d, goals, words, largest):
    def small(compilation, noise):
        assert compilation.declaration.ports <= largest
        return theory(compilation, noise)

    monkeypatch.setattr(port_search, "theory", small)
    with pytest.raises(pbtc.PbtError, match=words):
        sample(name, d=d).theory(**goals)


def test_the_largest_size_is_not_refused_early(monkeypatch):
    monkeypatch.setattr(limits, "SEARCHED_PORTS", {2: 1000})
    assert sample("dpbt_opt").theory(fidelity=cos(pi / 1002) ** 2).ports == 1000
    with pytest.raises(pbtc.PbtError, match="help: ask for at most") as caught:
        sample("dpbt_opt").theory(fidelity=cos(pi / 1003) ** 2)
    assert sample("dpbt_opt").theory(fidelity=float(re.findall(r"0\.\d+", str(caught.value))[-1]))


def test_a_goal_out_of_reach_is_refused():
    with pytest.raises(pbtc.PbtError, match=f"up to {limits.SEARCHED_PORTS[2]:,} reaches"):
        sample("ppbt_opt").theory(success=1)


def test_a_search_that_meets_a_limit_says_how_far_it_came(monkeypatch):
    monkeypatch.setattr(limits, "CHECK_STEPS", 3000)
    spec = declared("probabilistic_epr", "fn(μ) = exp(μ[2] - μ[1])", k=1)
    with pytest.raises(pbtc.PbtError) as caught:
        spec.theory(fidelity=0.99)
    words = r"([\d,]+) ports gave entanglement fidelity (\S+), and the search stopped at \S+: this"
    ports, fidelity = re.search(words, str(caught.value)).groups()
    reached = spec.with_parameters(n=int(ports.replace(",", ""))).theory()
    assert float(fidelity) == pytest.approx(reached.fidelity)


@pytest.mark.parametrize("goal", [-0.1, 1.5, float("nan")])
def test_a_goal_is_a_probability(goal):
    with pytest.raises(pbtc.PbtError, match="--fidelity must lie between 0 and 1"):
        sample("dpbt_epr").theory(fidelity=goal)


def test_the_search_starts_at_the_number_of_inputs():
    spec = sample("multiport", k=7)
    assert spec.theory(fidelity=0).ports == 7
    found = spec.theory(fidelity=0.9)
    assert sample("multiport", k=7, n=found.ports - 1).theory().fidelity < 0.9 <= found.fidelity


@pytest.mark.slow
def test_the_search_goes_past_the_listing_limit():
    assert sample("dpbt_epr", d=8).theory(fidelity=0.99).ports == pytest.approx(1575, rel=0.01)
