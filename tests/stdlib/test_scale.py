"""Counts at sizes that no simulator reaches. They are exact, so these are not timed tests."""

import pytest

from pbtc.protocol.methods import METHODS
from tests.samples import sample
from tests.stdlib.harness import cases


def measurement(n, d=2, **options):
    estimate = sample("dpbt_epr", n=n, d=d).estimate(physical=False, **options)
    assert estimate.measurement.error + estimate.resource.error <= 1e-6
    return estimate.measurement


@pytest.mark.slow
def test_the_sweep_is_nearly_linear_and_far_below_phase_estimation():
    sweep, by_phase = measurement(1000), measurement(1000, method="qpe-yamanouchi")
    assert sweep.cost < 2.5e6
    assert measurement(100_000).cost < 1.1e9
    assert 150 * sweep.cost < by_phase.cost < 5e8
    assert sum(sweep.by_operation.values()) == sweep.cost


@pytest.mark.slow
def test_the_standard_encoding_has_nearly_linear_depth():
    small, large = (measurement(n, method="qpe-standard", lowering="arithmetic") for n in (50, 500))
    assert large.depth < 25 * small.depth
    assert large.gates > 100 * small.gates


def test_the_yamanouchi_encoding_needs_few_ancillas():
    small, large = (measurement(n, method="qpe-yamanouchi", goal="qubits") for n in (100, 1000))
    assert large.ancillas < min(200, 1.5 * small.ancillas)


@pytest.mark.slow
def test_cost_grows_slowly_with_the_dimension():
    assert measurement(1000, 8).cost < 20 * measurement(1000, 4).cost


@pytest.mark.parametrize("method", cases(zip(METHODS), quick=[("sweep",)]))
def test_the_qsharp_for_a_thousand_ports_is_small_and_loads(method):
    project = sample("dpbt_epr", n=1000).build(goal="toffoli", method=method)
    assert sum(len(text.encode()) for text in project.files.values()) < 2_000_000
    assert project.context().eval("Main.OutcomeQubits()") == 10
