"""Compiled protocols as QIR, run on qirrunner and held against theory."""

import logging
from itertools import product

import pyqir
import pytest

from pbtc import PbtError, limits
from pbtc.backends import qir as backend
from pbtc.diagnostics.errors import Code
from pbtc.emit.qir.summary import summarise
from pbtc.emit.qir.targets import PROFILES, TARGETS, Target
from pbtc.protocol.methods import METHODS
from pbtc.results.readout import ShotLayout, decode
from pbtc.style import GOALS
from tests.emit.qir.programs import profile_of
from tests.emit.qir.runner import run_qir
from tests.samples import PROTOCOLS, SCHUR_METHODS, applies, sample
from tests.stdlib.harness import cases

pytestmark = pytest.mark.usefixtures("remembered")

STATES = {2: "0.6,0.48+0.64j", 3: "0.6,0.48j,-0.4+0.5j"}
slow = pytest.mark.slow


def teleports(name, n=2, d=2, shots=300, **options):
    spec = sample(name, n=n, d=d)
    qir = spec.qir(state=STATES[d], **options)
    assert pyqir.Module.from_ir(pyqir.Context(), qir.text).verify() is None
    assert (profile_of(qir.text), summarise(qir.text).qubits) == (qir.profile, qir.qubits)
    result = decode(ShotLayout(n, d, n.bit_length()), run_qir(qir.text, shots, seed=1))
    theory = spec.theory()
    assert abs(result.success - theory.success) < 4 * result.success_error
    assert abs(result.state_fidelity - theory.state_fidelity) < 4 * result.state_fidelity_error
    assert result.state_fidelity == 1 or not name.startswith("ppbt")
    assert result.success == 1 or not name.startswith("dpbt")
    return qir


def refusal(spec, **options):
    with pytest.raises(PbtError) as caught:
        spec.qir(**options)
    return caught.value.diagnostics[0].code, str(caught.value)


@pytest.mark.parametrize(
    ("profile", "most"),
    cases(
        product(PROFILES, [0, limits.OPTIMISED_GATES]),
        quick=[
            ("base", 0),
            ("adaptive", 0),
            ("adaptive_ri", limits.OPTIMISED_GATES),
            ("adaptive_rif", limits.OPTIMISED_GATES),
        ],
    ),
)
def test_each_profile(profile, most, monkeypatch):
    monkeypatch.setattr(limits, "OPTIMISED_GATES", most)
    assert teleports("ppbt_epr", profile=profile).profile == profile


@pytest.mark.parametrize("name", cases(product(PROTOCOLS), quick=[("dpbt_opt",), ("generic",)]))
def test_each_sample(name, unoptimised):
    teleports(name)


@pytest.mark.parametrize(
    "options",
    [
        pytest.param(
            {"method": "qpe-standard", "profile": "adaptive", "restore": True},
            marks=pytest.mark.slow,
        ),
        {"method": "qpe-yamanouchi", "profile": "adaptive_rif", "goal": "qubits"},
        pytest.param({"goal": "toffoli", "profile": "adaptive_ri", "restore": True}, marks=slow),
        {"goal": "toffoli", "profile": "base", "erase": "measurement"},
        pytest.param({"d": 3, "profile": "adaptive"}, marks=pytest.mark.slow),
        {"method": "amplify", "profile": "base"},
    ],
    ids=str,
)
def test_other_circuits(options, unoptimised):
    teleports("ppbt_opt", shots=100, **options)


@slow
@pytest.mark.parametrize(
    ("name", "method", "profile"),
    [c for c in product(PROTOCOLS, METHODS, PROFILES) if applies(c[1], c[0])],
)
def test_every_sample_method_and_profile(name, method, profile, unoptimised):
    # The goal and --restore take turns, so that each meets every sample, method and profile.
    turn = PROTOCOLS.index(name) + list(METHODS).index(method) + list(PROFILES).index(profile)
    options = {"goal": list(GOALS)[turn % 3], "restore": turn % 2 == 0 and method in SCHUR_METHODS}
    teleports(name, shots=100, method=method, profile=profile, **options)


@slow
@pytest.mark.parametrize(("method", "profile"), list(product(METHODS, PROFILES)))
def test_qutrits(method, profile):
    teleports(
        "ppbt_epr" if method in SCHUR_METHODS else "dpbt_epr",
        d=3,
        shots=60,
        method=method,
        profile=profile,
    )


@pytest.mark.parametrize("goal", [pytest.param("gates", marks=slow), "toffoli"])
def test_quantinuum_tools_accept_a_protocol(goal):
    qircheck = pytest.importorskip("quantinuum_qircheck").qircheck
    qir_qis = pytest.importorskip("qir_qis")
    text = teleports("ppbt_opt", target="quantinuum.qpu.h2-1", goal=goal).text
    qircheck(text)
    bitcode = qir_qis.qir_ll_to_bc(text)
    qir_qis.validate_qir(bitcode)
    assert qir_qis.qir_to_qis(bitcode).startswith(b"BC")


@slow
@pytest.mark.parametrize("name", PROTOCOLS)
def test_four_ports_fit_32_qubits(name):
    assert sample(name, n=4, d=2).qir(profile="base").qubits <= 32


@pytest.mark.parametrize(
    ("n", "qiskit", "times_fewer"),
    [(3, 423, 6), pytest.param(4, 1783, 15, marks=slow), pytest.param(6, 29655, 100, marks=slow)],
)
def test_fewer_gates_than_the_dense_dilation(n, qiskit, times_fewer):
    assert sample("mpbt_epr", n=n, d=2).qir(profile="base").two_qubit * times_fewer <= qiskit


@pytest.mark.parametrize("name", ["mpbt_epr", pytest.param("dpbt_opt", marks=pytest.mark.slow)])
@pytest.mark.parametrize("is_small", [False, True])
@pytest.mark.slow
def test_the_exact_width_decides_whether_a_target_fits(name, is_small, monkeypatch, caplog):
    spec = sample(name, n=2)
    if not is_small:
        monkeypatch.setattr(limits, "OPTIMISED_GATES", 0)
    qubits = spec.qir().qubits
    monkeypatch.setitem(TARGETS, "just.enough", Target("just.enough", qubits, "base", False))
    monkeypatch.setitem(TARGETS, "one.short", Target("one.short", qubits - 1, "base", False))
    assert spec.qir(target="just.enough").qubits == qubits
    with caplog.at_level(logging.INFO, "pbtc"):
        assert f"needs {qubits} qubits" in refusal(spec, target="one.short")[1]
    # A large circuit's width is known before any Q# is written.
    assert "lowering" in caplog.text and ("writing Q#" in caplog.text) == is_small


@pytest.mark.parametrize(
    ("n", "profile", "cause"),
    [(100_000, None, "at least 200,018 qubits"), (2, "adaptive", "takes the `base` profile")],
)
def test_a_hopeless_target_is_refused_before_lowering(n, profile, cause, caplog):
    with caplog.at_level(logging.INFO, "pbtc"):
        code, text = refusal(sample("dpbt_epr", n=n), target="ionq.simulator", profile=profile)
    assert code == Code.TARGET and cause in text and "lowering" not in caplog.text


@pytest.mark.parametrize("n", [1000, pytest.param(100_000, marks=slow)])
def test_too_large_to_unroll(n):
    code, text = refusal(sample("dpbt_epr", n=n), goal="toffoli")
    gates = int(text.partition("program to ")[2].partition(" gates")[0].replace(",", ""))
    assert code == Code.LIMIT and gates > backend.MAX_UNROLLED_GATES
    assert "--profile adaptive" in text


@slow
def test_adaptive_gives_up_on_loops_that_qdk_unrolls():
    code, text = refusal(sample("dpbt_epr", n=1000), profile="adaptive")
    assert code == Code.LIMIT and "pbtc estimate" in text
