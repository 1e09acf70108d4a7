"""The catalogue and the search, against the dense definitions."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pbtc
from pbtc.driver.compilation import Compilation
from pbtc.experiment import smallest, synthesised
from pbtc.experiment.parts import EXACT_OPTIONS, Parts
from tests.certify.exact import exact_figures
from tests.circuit.synthesis.test_search import effects_of
from tests.samples import sample
from tests.theory.dense import multiport_effects
from tools import find_catalogue

pytestmark = pytest.mark.usefixtures("remembered")

OWN_RESOURCE = """import std
protocol {
    ports = 2
    dimension = 2
    measurement = standard_pgm
    resource = fn(μ) = 1 + 3 * μ[2]
}"""


def parts(name, n):
    return Parts(Compilation(sample(name, n=n)._program, EXACT_OPTIONS))


def size(experiment):
    ((gates, qubits),) = {(one["two_qubit_gates"], one["qubits"]) for one in experiment.circuits}
    return gates, qubits


@pytest.mark.parametrize("n", [2, 3])
def test_the_catalogue_has_the_pretty_good_measurement(n):
    found = synthesised.from_catalogue(parts("mpbt_epr", n).measurement)
    # The dense matrices have the first port as their highest digit.
    order = np.arange(2 << n).reshape([2] * (n + 1)).T.ravel()
    dense = np.array([*multiport_effects(n, 2, 1, False).values()])[:, order][:, :, order]
    made = effects_of(found.gates, found.width, found.decoding, 2 << n)
    assert np.abs(made - dense).max() < 1e-10


def test_each_entry_of_the_catalogue_is_one_that_the_make_target_finds():
    wanted = find_catalogue.WANTED
    assert [one.two_qubit for one in synthesised.catalogue()] == [one.gates for one in wanted]
    for entry, one in zip(synthesised.catalogue(), wanted, strict=True):
        assert entry.is_exact(one.target())
    found = find_catalogue.found(quick := next(one for one in wanted if one.part == "resource"))
    assert found.two_qubit == quick.gates and found.is_exact(quick.target())
    assert json.loads(synthesised.CATALOGUE.read_text())[0].keys() == quick.stored(found).keys()


def test_an_entry_that_is_off_by_1e_9_is_not_used(monkeypatch):
    target = parts("mpbt_epr", 2).measurement
    good = synthesised.from_catalogue(target)
    at, gate = next((at, gate) for at, gate in enumerate(good.gates) if gate.name == "ry")
    gates = *good.gates[:at], gate._replace(angle=gate.angle + 1e-9), *good.gates[at + 1 :]
    swapped = tuple({1: 2, 2: 1}.get(outcome, outcome) for outcome in good.decoding)
    wrong = [replace(good, gates=gates), replace(good, decoding=swapped)]
    monkeypatch.setattr(synthesised, "catalogue", lambda: wrong)
    assert synthesised.from_catalogue(target) is None
    compiled = sample("mpbt_epr", n=2).experiment(search=0)
    assert size(compiled) == (20, 8) and not compiled.as_dict()["synthesised"]


@pytest.mark.parametrize(
    ("name", "n", "gates", "qubits"),
    [
        *[("mpbt_epr", 2, 7, 5), ("dpbt_epr", 2, 7, 5), ("ppbt_opt", 2, 12, 6)],
        *[("mpbt_epr", 3, 30, 8), ("dpbt_epr", 3, 30, 8), ("ppbt_opt", 3, 40, 9)],
        ("dpbt_epr", 4, 113, 14),
        pytest.param("mpbt_epr", 4, 113, 14, marks=pytest.mark.slow),
        pytest.param("ppbt_opt", 4, 118, 15, marks=pytest.mark.slow),
    ],
)
def test_the_circuits_are_small(name, n, gates, qubits):
    found = size(sample(name, n=n).experiment())
    assert found[0] <= gates and found[1] <= qubits


def test_a_users_own_resource_is_searched_for(monkeypatch):
    monkeypatch.setattr(smallest, "_QUICK_PATIENCE", 30)
    spec = pbtc.loads(OWN_RESOURCE)
    searched, ideal = spec.experiment(), spec.theory()
    assert size(searched)[0] <= 10 < size(spec.experiment(search=0))[0]
    assert exact_figures(searched) == pytest.approx((ideal.success, ideal.state_fidelity), abs=1e-9)


def test_flags_that_synthesis_or_its_absence_makes_idle_are_named():
    spec = sample("dpbt_epr", n=2)
    with pytest.warns(pbtc.PbtWarning, match="`--method` has no effect here: a synthesised"):
        spec.experiment(method="qpe-standard")
    with pytest.warns(pbtc.PbtWarning, match="`--search` has no effect here: `--no-optimize`"):
        lowered = spec.experiment(no_optimize=True, search=1)
    assert size(lowered)[0] == spec.qasm(no_optimize=True).two_qubit


def test_a_search_that_finds_nothing_keeps_the_compiled_circuit():
    experiment = sample("generic", n=2).experiment(search=1e-6)
    assert size(experiment)[0] == sample("generic", n=2).qasm().two_qubit
    assert experiment.notes == ("the search found no exact circuit that beats the compiled one",)
