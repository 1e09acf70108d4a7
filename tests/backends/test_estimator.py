import sys
from dataclasses import replace
from itertools import pairwise

import pytest

import pbtc
from pbtc.backends import estimator
from pbtc.backends.estimator import DEFAULT_HARDWARE, HARDWARE, PhysicalModel, physical_designs
from pbtc.backends.runtime import import_qdk
from pbtc.circuit.counts import Counts
from pbtc.diagnostics.errors import Code, PbtError
from tests.samples import sample

MEDIUM = Counts(toffoli=10**6, t=1000, rotations=10**4, measurements=10**6)
HUGE = Counts(toffoli=10**13, rotations=10**9, measurements=10**13)


@pytest.mark.parametrize(
    "hardware",
    [pytest.param(name, marks=[pytest.mark.slow] * name.endswith("e4")) for name in HARDWARE],
)
def test_designs_trade_qubits_for_time_within_the_budget(hardware):
    designs = physical_designs(10, MEDIUM, 10**7, PhysicalModel(hardware, 0.01))
    assert len(designs) > 1
    assert all(a.qubits < b.qubits and a.seconds > b.seconds for a, b in pairwise(designs))
    assert all(0 < design.error <= 0.01 for design in designs)


def asked_directly(logical, factories, ccz=False):
    """qre's own answer for gate-ns-e3 at 1%, in nanoseconds and with no pbtc between."""
    from qdk import qre
    from qdk.estimator import LogicalCounts
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, SurfaceCode

    return qre.estimate(
        QSharpApplication(LogicalCounts(logical)),
        GateBased(error_rate=1e-3, gate_time=50, measurement_time=100),
        SurfaceCode.q(distance=list(range(3, 36, 2))) * factories,
        qre.PSSPC.q(num_ts_per_rotation=list(range(10, 21)), ccx_magic_states=ccz)
        * qre.LatticeSurgery.q(),
        max_error=0.01,
        use_graph=False,
    )


@pytest.fixture
def models():
    import_qdk()
    from qdk.qre import models

    return models


@pytest.mark.parametrize(
    ("toffolis", "t", "family", "ccz"),
    [
        (10**3, 14, "cultivation", False),
        pytest.param(10, 10**8, "litinski", False, marks=pytest.mark.slow),
        pytest.param(10**9, 14, "cultivation", True, marks=pytest.mark.slow),
    ],
)
def test_no_family_of_factories_beats_the_designs(models, toffolis, t, family, ccz):
    counts = Counts(toffoli=toffolis, t=t, rotations=100, measurements=toffolis)
    designs = physical_designs(100, counts, 20, PhysicalModel())
    logical = {"numQubits": 100, "cczCount": toffolis, "measurementCount": toffolis, "tCount": t}
    logical |= {"rotationCount": 100, "rotationDepth": 20}
    litinski, cultivation = models.Litinski19Factory.q(), models.GSJ24Factory.q()
    rows = [
        *asked_directly(logical, litinski),
        *asked_directly(logical, cultivation),
        *asked_directly(logical, models.MagicUpToClifford.q(source=litinski), ccz=True),
    ]
    if ccz:
        patches = models.SurfaceCode.q(distance=[21, 25, 31])
        distilled = models.GSJ24CCXFactory.q(source=patches * cultivation)
        rows += asked_directly(logical, distilled * cultivation, ccz=True)
    assert rows
    for row in rows:
        assert any(
            d.qubits <= 1.011 * row.qubits and d.seconds <= 1.0001e-9 * row.runtime for d in designs
        )
    fastest = designs[-1]
    assert fastest.seconds == pytest.approx(1e-9 * min(row.runtime for row in rows))
    assert (fastest.factory, fastest.ccz_states) == (family, toffolis * ccz)
    per_rotation = (fastest.t_states - t - toffolis * (8 if ccz else 4)) / 100
    assert per_rotation in range(10, 21)


@pytest.mark.parametrize("order", [1, -1])
def test_of_designs_that_tie_the_one_that_fails_least_is_listed(models, monkeypatch, order):
    """With 16 T gates, several cultivation factories give the same qubits and time."""
    smallest, fitting = estimator._smallest_rows, []

    def in_order(traces, machines, budget):
        traces, machines = list(traces)[::order], list(machines)[::order]
        fitting.extend(filter(None, (t.estimate(m, budget) for t in traces for m in machines)))
        return smallest(traces, machines, budget)

    monkeypatch.setattr(estimator, "_smallest_rows", in_order)
    (design,) = physical_designs(8, Counts(t=16), 0, PhysicalModel())
    ticks = round(design.seconds / HARDWARE[DEFAULT_HARDWARE].tick_seconds)
    tied = {row.error for row in fitting if (row.qubits, row.runtime) == (design.qubits, ticks)}
    assert len(tied) > 1 and design.error == min(tied)


def test_one_family_of_factories_has_its_own_best_designs(models):
    """Cultivation beats every design of this family, so filtering the usual list gives none."""
    counts = Counts(toffoli=50, measurements=50)
    designs = physical_designs(10, counts, 0, PhysicalModel(factory="litinski"))
    logical = {"numQubits": 10, "cczCount": 50, "measurementCount": 50}
    litinski = models.Litinski19Factory.q()
    rows = [
        *asked_directly(logical, litinski),
        *asked_directly(logical, models.MagicUpToClifford.q(source=litinski), ccz=True),
    ]
    assert {design.factory for design in designs} == {"litinski"}
    assert designs[-1].seconds == pytest.approx(1e-9 * min(row.runtime for row in rows))
    assert designs[0].qubits <= min(row.qubits for row in rows)


@pytest.mark.parametrize(
    ("hardware", "factory", "words"),
    [
        (DEFAULT_HARDWARE, "litinsky", "did you mean `litinski`"),
        (DEFAULT_HARDWARE, 3, "one of round-based, litinski, cultivation"),
        ("majorana-e6", "cultivation", "lacks .*\nhelp: use `--factory round-based`"),
    ],
)
def test_a_factory_that_is_unknown_or_that_the_hardware_lacks_is_refused(hardware, factory, words):
    with pytest.raises(PbtError, match=words):
        sample("dpbt_epr").estimate(hardware=hardware, factory=factory)


def test_the_factory_reaches_the_estimator_or_a_warning_says_why_not():
    spec = pbtc.loads("op f(a: uint(3)) { a += 1 }")
    assert {design.factory for design in spec.estimate(factory="litinski").physical} == {"litinski"}
    assert "with litinski factories" in spec.estimate(factory="litinski", budget=1e-60).notes[0]
    with pytest.warns(pbtc.PbtWarning, match="`--factory` has no effect"):
        spec.estimate(factory="litinski", physical=False)


def test_the_estimator_does_not_need_the_module_that_imports_cirq(monkeypatch):
    for name in "qdk.qre.application", "qdk.qre.interop":
        monkeypatch.setitem(sys.modules, name, None)
    assert physical_designs(5, Counts(t=3), 0, PhysicalModel(factory="litinski"))


def test_majorana_qubits_have_only_round_based_factories(monkeypatch):
    """The resource estimator finds no other, even if it is asked for every family."""
    assert HARDWARE["majorana-e6"].factories == ("round-based",)
    every = replace(HARDWARE["majorana-e6"], factories=estimator.FACTORIES)
    monkeypatch.setitem(HARDWARE, "majorana-e6", every)
    designs = physical_designs(10, Counts(toffoli=50), 0, PhysicalModel("majorana-e6"))
    assert {(d.factory, d.t_states, d.ccz_states) for d in designs} == {("round-based", 200, 0)}


def test_the_runtime_has_the_rotation_depth_that_qdk_traces(models):
    spec = sample("mpbt_epr", n=3, d=3)
    estimate = spec.estimate()
    call = "{ use (input, bob) = (Qubit[2], Qubit[6]); "
    call += "Main.Teleport(input, Std.Arrays.Chunks(2, bob)); }"
    traced = dict(spec.build(goal="toffoli").context().logical_counts(call))
    assert traced["rotationDepth"] < traced["rotationCount"] / 2
    traced["measurementCount"] = estimate.protocol.measurements + 1
    rows = asked_directly(traced, models.GSJ24Factory.q() + models.Litinski19Factory.q())
    assert estimate.physical[-1].seconds == pytest.approx(1e-9 * min(r.runtime for r in rows))


@pytest.mark.parametrize("qubits", [60, 300_000])
def test_rotations_side_by_side_are_one_layer_traced_or_not(monkeypatch, qubits):
    asked = []
    monkeypatch.setattr("pbtc.commands.estimate.physical_designs", lambda *a: asked.append(a) or [])
    turns = "for i in 1..n { phase by turns = a[i] / 7 }"
    pbtc.loads(f"param n = {qubits} op f(a: bit[n]) {{ {turns} }}").estimate(goal="depth")
    ((_, counts, layers, _),) = asked
    assert (counts.rotations, layers) == (qubits, 1)


def test_eight_ports_and_what_estimate_prints():
    estimate = sample("mpbt_epr", n=8).estimate()
    whole, fastest = estimate.as_dict()["protocol"], estimate.as_dict()["physical"][-1]
    assert fastest["qubits"] <= 120_000
    assert whole["total_t"] == whole["t"] + 4 * whole["toffoli"] + 24 * whole["rotations"]
    printed = " ".join(str(estimate).split())
    assert f"{whole['total_t']:,} cost" in printed and "t + 4·toffoli + 24·rotations" in printed
    assert "toffoli + t/4 + 6·rotations" in printed
    assert f"{fastest['factory']} {fastest['t_states']:,}" in printed


def test_a_clifford_circuit_needs_only_its_patches():
    (design,) = physical_designs(
        5, Counts(two_qubit=4, gates=5), 5, PhysicalModel("gate-ns-e3", 0.01)
    )
    # 18 patches of distance 3, for 3 cycles of five gates and a measurement.
    assert design.qubits == 18 * 17
    assert design.seconds == pytest.approx(3 * 350e-9)


@pytest.mark.parametrize(
    "hardware", ["gate-us-e3", pytest.param("majorana-e6", marks=pytest.mark.slow)]
)
def test_the_largest_circuits_overflow_nothing(hardware):
    designs = physical_designs(10**7, HUGE, 10**14, PhysicalModel(hardware, 0.01))
    assert designs[0].qubits > 2 * 10**7 * 100
    assert designs[-1].seconds > 4 * 10**13 * 20 * HARDWARE[hardware].tick_seconds


@pytest.mark.slow
def test_a_scaled_code_gives_the_designs_of_the_whole_width(monkeypatch):
    def designs():
        found = physical_designs(
            700, Counts(rotations=3000), 10, PhysicalModel(DEFAULT_HARDWARE, 0.01)
        )
        return [figure for d in found for figure in (d.qubits, d.seconds, d.error)]

    scaled = designs()
    monkeypatch.setattr(estimator, "_TRACED_QUBITS", 700)
    assert scaled and scaled == pytest.approx(designs(), rel=1e-3)


@pytest.mark.parametrize("depth", [0, 10**7])
def test_many_rotations_are_neither_dropped_nor_infeasible(depth):
    fastest = physical_designs(
        50, Counts(rotations=10**7), depth, PhysicalModel(DEFAULT_HARDWARE, 0.01)
    )[-1]
    assert fastest.seconds > 10**7 * 3 * 350e-9


@pytest.mark.parametrize(("counts", "budget"), [(MEDIUM, 1e-60), (Counts(toffoli=10**20), 0.5)])
def test_no_feasible_design_is_an_empty_list_and_silence(counts, budget, capfd):
    assert physical_designs(200, counts, 10**7, PhysicalModel(DEFAULT_HARDWARE, budget)) == []
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("hardware", "budget"),
    [("gate-ns", 0.01), *((DEFAULT_HARDWARE, budget) for budget in (0, 1, float("nan"), "x"))],
)
def test_bad_options_are_refused(hardware, budget):
    with pytest.raises(PbtError) as caught:
        physical_designs(5, MEDIUM, 5, PhysicalModel(hardware, budget))
    assert caught.value.diagnostics[0].code is Code.OPTION
