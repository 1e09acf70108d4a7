"""`theory` on the samples."""

import pytest

import pbtc
from pbtc.theory.merit import figures_of_merit
from tests.samples import PROTOCOLS, sample
from tests.stdlib.reference import definition
from tests.theory.test_multiport import teleported


@pytest.mark.parametrize("name", PROTOCOLS)
@pytest.mark.parametrize(("n", "d"), [(10_000, 2), (500, 3), (50, 5)])
def test_each_sample_declares_its_protocol(name, n, d):
    g, weights = definition(name, n, d)
    theory = sample(name, n=n, d=d).theory()
    wanted = figures_of_merit(n, d, *g, weights)
    assert (theory.fidelity, theory.success) == pytest.approx(wanted, abs=1e-12)


def declared(measurement, resource, n=4, d=2, k=2):
    return pbtc.loads(
        f"import std\nparam n = {n}\nprotocol {{\n ports = n\n dimension = {d}\n inputs = {k}\n"
        f" measurement = {measurement}\n resource = {resource}\n}}"
    )


@pytest.mark.parametrize(
    ("resource", "fidelity"),
    [
        ("epr", 0.4398953718),
        ("optimal_deterministic", 0.4753469547),
        ("optimal_probabilistic", 2 / 7),
    ],
)
def test_two_inputs_through_four_ports(resource, fidelity):
    theory = declared("deterministic", resource).theory()
    assert (theory.inputs, theory.success, theory.fidelity_error) == (2, 1, 0)
    assert theory.fidelity == pytest.approx(fidelity, abs=1e-10)
    assert theory.state_fidelity == pytest.approx((4 * fidelity + 1) / 5, abs=1e-10)
    assert "inputs" in str(theory) and "sampled" not in str(theory)


def test_several_inputs_with_a_constant_g_and_weights_of_ones_own():
    theory = declared("generic(fn(λ, a) = 1/2, fn(μ) = 1/5)", "fn(μ) = μ[1]").theory()
    fidelity, success = teleported(4, 2, 2, False, [4 / 9, 3 / 9, 2 / 9])
    assert theory.fidelity == pytest.approx(fidelity / 2)
    assert theory.success == pytest.approx(success / 2 + (1 - success) / 5)


@pytest.mark.parametrize("command", ["theory", "check", "estimate"])
def test_several_inputs_refuse_a_g_that_depends_on_the_diagram(command):
    with pytest.raises(pbtc.PbtError, match="`probabilistic_epr` has a G that depends on"):
        getattr(declared("probabilistic_epr", "epr"), command)()


@pytest.mark.parametrize("command", ["theory", "check"])
def test_a_constant_g_is_held_to_its_range(command):
    with pytest.raises(pbtc.PbtError, match=r"`g_diagram` is 2 for .* outside \[0, 1\]"):
        getattr(declared("generic(fn(λ, a) = 1, fn(μ) = 2)", "epr"), command)()


@pytest.mark.slow
def test_the_probabilistic_optimum_needs_no_diagrams():
    found = declared("standard_pgm", "optimal_probabilistic", d=64).theory(success=0.9)
    n = found.ports
    success = [m * (m - 1) / ((m + 4095) * (m + 4094)) for m in (n - 1, n)]
    assert success[0] < 0.9 <= success[1] == pytest.approx(found.success)
    assert found.state_fidelity == 1
    assert declared("deterministic", "optimal_probabilistic", 10**6, 64, 500).theory().success == 1


def test_past_the_listing_limit_epr_pairs_are_sampled_and_it_says_so():
    theory = sample("dpbt_epr", n=10_000, d=16).theory()
    assert 0 < theory.fidelity_error <= 1e-4 and (theory.success, theory.success_error) == (1, 0)
    # arXiv:1809.10751 has 1 − (d² − 1) / 4n, to first order.
    assert theory.fidelity == pytest.approx(1 - 255 / 40_000, abs=3e-5)
    assert "±" in str(theory) and "sampled" in str(theory)
    assert theory == sample("dpbt_epr", n=10_000, d=16).theory()


@pytest.mark.parametrize(("name", "more"), [("dpbt_opt", {}), ("multiport", {"k": 2})])
def test_what_cannot_be_sampled_is_refused(name, more):
    with pytest.raises(pbtc.PbtError, match="can sample them only for one input over EPR pairs"):
        sample(name, n=100, d=16, **more).theory()


@pytest.mark.slow
def test_a_scan_keeps_its_old_columns_first():
    scan = sample("dpbt_epr", d=8).scan("theory", {"n": [3, 200]}, jobs=1)
    exact, sampled = scan.rows
    assert list(exact)[2:7] == ["ports", "dimension", "fidelity", "success", "state_fidelity"]
    assert (exact["inputs"], exact["fidelity_error"]) == (1, 0)
    assert f"{sampled['fidelity_error']:.2g}" in str(scan).split()
    assert "inputs" not in str(scan)
