"""`estimate`'s search for the fewest ports whose circuit reaches a figure."""

import json
from dataclasses import replace
from itertools import count

import pytest

import pbtc
from pbtc import limits
from pbtc.cli import main
from pbtc.commands import smallest_circuit
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")


@pytest.fixture(scope="module")
def counts():
    return sample("dpbt_epr", n=1).estimate(physical=False)


@pytest.fixture
def errors(monkeypatch, counts):
    """Stands in for the compiler, with a given rounding error at each size. Lists those asked."""

    def use(rounding):
        def estimate(compilation, *_, **__):
            compiled.append(ports := compilation.declaration.ports)
            return replace(counts, protocol=replace(counts.protocol, error=rounding(ports)))

        compiled = []
        monkeypatch.setattr(smallest_circuit, "estimate", estimate)
        return compiled

    return use


@pytest.mark.parametrize(
    ("name", "goals", "method", "ports"),
    [
        ("dpbt_epr", {"fidelity": 0.625}, "amplify", 3),
        ("dpbt_epr", {"state_fidelity": 0.75, "success": 1}, "sweep", 3),
        ("ppbt_opt", {"success": 0.4, "state_fidelity": 1}, "sweep", 2),
    ],
)
def test_an_exact_circuit_reaches_what_theory_meets_exactly(name, goals, method, ports):
    assert sample(name).estimate(**goals, method=method, physical=False).ports == ports


def test_the_answer_is_the_first_circuit_whose_own_error_leaves_enough():
    options = {"method": "amplify", "error": 0.2, "goal": "gates"}
    spec = sample("dpbt_epr")
    for n in count(spec.theory(fidelity=0.6).ports):
        sized = spec.with_parameters(n=n)
        plain = sized.estimate(**options, physical=False)
        if (least := sized.theory().fidelity - plain.amplification.error) >= 0.6:
            break
    found = spec.estimate(fidelity=0.6, **options, physical=False)
    assert spec.theory(fidelity=0.6).ports < found.ports == n < spec.theory(fidelity=0.8).ports
    assert (found.protocol, found.build_command) == (plain.protocol, plain.build_command)
    assert found.guaranteed["fidelity"] == pytest.approx(least)
    assert least <= sized.verify(**options).fidelity < sized.theory().fidelity - 1e-6


@pytest.mark.parametrize(
    ("rounding", "most"),
    [
        (lambda n: 0, 1),
        (lambda n: 1e-6, 2),
        (lambda n: 4e-6, 3),
        (lambda n: 1e-4, 3),
        (lambda n: 1e-4 * (n != 298), 4),
        (lambda n: 1e-9 * n, 2),
        (lambda n: 3e-7 * n, 4),
        (lambda n: 1e-4 if n < 300 else 9e-5, 4),
    ],
)
def test_few_sizes_are_compiled(errors, rounding, most):
    """p = n / (n + 3), so 297 ports give exactly 0.99."""
    compiled = errors(rounding)
    found = sample("ppbt_opt").estimate(success=0.99, error=1e-4, physical=False)
    enough = [n for n in range(297, 400) if n / (n + 3) - 2 * rounding(n) >= 0.99 - 1e-12]
    assert len(compiled) == len({*compiled}) <= most
    assert found.ports in enough and found.ports - 1 not in enough
    assert found.ports == enough[0] or enough[0] not in compiled
    skipped = {*range(297, found.ports)} - {*compiled}
    assert (f"skipped {len(skipped)} size" in str(found)) == bool(skipped)


def test_no_small_size_is_skipped(errors):
    compiled = errors(lambda n: 0 if n == 11 else 0.04)
    assert sample("ppbt_opt").estimate(success=0.75, error=0.1, physical=False).ports == 11
    assert compiled == [9, 10, 11]


def test_an_error_that_takes_all_the_room_is_refused_with_one_that_does_not(errors, monkeypatch):
    compiled = errors(lambda n: 1e-5)
    with pytest.raises(pbtc.PbtError, match=r"sure to reach .*\nhelp: .* `--error 1e-05`"):
        sample("dpbt_opt", d=4).estimate(fidelity=0.9999, error=1e-4)
    monkeypatch.setattr(limits, "SEARCHED_PORTS", {2: 320})
    with pytest.raises(pbtc.PbtError, match=r"up to 320 ports .*\nhelp: .* `--error 1e-06`"):
        sample("dpbt_opt").estimate(fidelity=0.9999, error=1e-5)
    with pytest.raises(pbtc.PbtError, match="help: ask for less"):
        sample("ppbt_opt").estimate(success=0.99, state_fidelity=1)
    assert not compiled
    with pytest.raises(pbtc.PbtError, match="help: ask for less"):
        sample("ppbt_opt").estimate(success=0.5, state_fidelity=1)
    assert compiled == [3]


def test_a_limit_of_the_compiler_says_how_many_ports_were_needed(monkeypatch):
    monkeypatch.setattr(limits, "AMPLIFIED_DEGREE", 8)
    with pytest.raises(pbtc.PbtError, match=r"needs at least 75 ports, and .* degree over 8"):
        sample("dpbt_epr").estimate(fidelity=0.99, method="amplify")


def test_sampled_figures_are_called_approximate(errors, monkeypatch):
    errors(lambda n: 0)
    monkeypatch.setattr("pbtc.protocol.eigenvalues.largest_size", lambda d: 10)
    assert "were sampled" in str(sample("dpbt_epr").estimate(fidelity=0.99, physical=False))


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("dpbt_epr", {"state_fidelity": 1.5}, "--state-fidelity must lie between 0 and 1"),
        ("dpbt_epr", {"fidelity": 1}, "no number of ports reaches"),
        ("dpbt_epr", {"fidelity": 0.5, "op": "record[3, 2]"}, "takes no `--op`"),
        ("arithmetic", {"success": 0.5}, "declares no protocol"),
    ],
)
def test_bad_input_is_refused(name, keywords, words):
    with pytest.raises(pbtc.PbtError, match=words):
        sample(name).estimate(**keywords)


def test_the_command_answers_under_the_key_ports(capsys):
    words = ["estimate", str(SAMPLES / "ppbt_opt.pbt"), "--factory", "litinski"]
    assert main([*words, "--success", "0.3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found.pop("ports"), found.pop("guaranteed")["success"]) == (2, pytest.approx(0.4))
    assert main([*words, "-D", "n=2", "--json"]) == 0
    assert found == json.loads(capsys.readouterr().out) and found["physical"]


def test_a_scan_adds_its_columns_after_the_released_ones_and_resumes(tmp_path):
    spec, path = sample("dpbt_epr"), tmp_path / "scan.csv"
    options = {"state_fidelity": 0.4, "physical": False, "factory": "litinski", "output": path}
    with pytest.warns(pbtc.PbtWarning, match="`--factory` has no effect"):
        scan = spec.scan("estimate", {"d": [2, 3]}, jobs=1, **options)
    assert scan.columns["ports"] == [1, 2] and scan.columns["preparation"] == ["pairs"] * 2
    assert [*scan.rows[0]][-7:-4] == ["build_command", "preparation", "ports"]
    assert str(scan).split()[:2] == ["d", "ports"] and "state fidelity ≥ 0.4" in str(scan)
    assert "2 ports to reach state fidelity ≥ 0.4" in str(scan.points[1].result)
    assert "The preparation is pairs." in str(scan.points[1].result)
    assert spec.scan("estimate", {"d": [2, 3]}, **options) == scan
    with pytest.raises(pbtc.PbtError, match=r"rows are for `--state-fidelity 0\.4`"):
        spec.scan("estimate", {"d": [2, 3]}, **options | {"state_fidelity": 0.5})
