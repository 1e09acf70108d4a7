import subprocess
import sys

import pyqir
import pytest

from pbtc.backends.qir import compile_qir
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.emit.qir.summary import summarise
from pbtc.emit.qir.targets import PROFILES
from pbtc.results.readout import decode
from tests.emit.qir.programs import TELEPORT, TELEPORT_LAYOUT, profile_of, project, qir_of
from tests.emit.qir.runner import run_qir

LONG_LOOP = "use q = Qubit[2]; for _ in 1..1000000000 { CNOT(q[0], q[1]); } MResetEachZ(q)"


def refusal(*arguments):
    with pytest.raises(PbtError) as caught:
        compile_qir(*arguments)
    return caught.value.diagnostics[0].code, str(caught.value)


@pytest.mark.parametrize(
    ("given", "seen"),
    [
        ({}, ("none", None)),
        ({"QDK_PYTHON_TELEMETRY": ""}, ("none", None)),
        ({"QDK_PYTHON_TELEMETRY": "enabled"}, ("enabled", None)),
        ({"QSHARP_PYTHON_TELEMETRY": "1"}, (None, "1")),
    ],
)
def test_the_workers_telemetry_is_off_unless_the_user_set_it(given, seen, monkeypatch, tmp_path):
    # In qdk's place, so that no telemetry is ever on.
    names = "QDK_PYTHON_TELEMETRY", "QSHARP_PYTHON_TELEMETRY"
    (tmp_path / "qdk.py").write_text(f"import os; raise KeyError(*map(os.environ.get, {names}))")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for name in names:
        monkeypatch.delenv(name, raising=False)
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    assert refusal(project(""), "Main.Experiment()", "base", 1)[1].endswith(f"KeyError: {seen}")


@pytest.mark.parametrize("profile", PROFILES)
def test_each_profile_verifies_and_teleports(profile):
    qir = qir_of(TELEPORT, profile)
    assert pyqir.Module.from_ir(pyqir.Context(), qir).verify() is None
    assert profile_of(qir) == profile
    counts = run_qir(qir, shots=400, seed=1)
    result = decode(TELEPORT_LAYOUT, counts)
    assert result.success == pytest.approx(0.25, abs=0.08)
    assert result.state_fidelity == 1
    assert counts[0, 1] > 100  # A failed shot leaves Bob another state.


@pytest.mark.slow
def test_another_process_gives_the_same_bytes(pytestconfig):
    script = (
        "from tests.emit.qir.programs import *\n"
        "print(qir_of(TELEPORT, 'adaptive_ri') + qir_of(TELEPORT, 'adaptive'), end='')"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=pytestconfig.rootpath)
    assert output.decode() == qir_of(TELEPORT, "adaptive_ri") + qir_of(TELEPORT, "adaptive")


@pytest.mark.parametrize("profile", ["base", "adaptive_ri", "adaptive_rif"])
def test_too_many_gates_are_refused_before_qdk_sees_them(profile):
    code, text = refusal({}, "Main.Experiment()", profile, 10**9)
    assert code == Code.LIMIT
    assert "1,000,000,000 gates" in text and "--profile adaptive" in text


def test_too_many_branches_are_refused():
    code, text = refusal({}, "Main.Experiment()", "adaptive_ri", 50_000, 5_000)
    assert code == Code.LIMIT
    assert "5,000 branches" in text and "--uncompute gates" in text and "--profile adaptive" in text


def test_adaptive_keeps_a_loop_of_any_length():
    qir = compile_qir(project(LONG_LOOP), "Main.Experiment()", "adaptive", 10**9, 10**6)
    assert len(qir) < 10_000
    assert summarise(qir).qubits == 2
    assert summarise(qir).two_qubit is None


def test_unknown_profile():
    code, text = refusal({}, "Main.Experiment()", "adaptive-ri", 1)
    assert code == Code.OPTION and "did you mean `adaptive_ri`" in text


def test_a_program_beyond_its_profile_gets_a_message():
    body = "use q = Qubit(); H(q); if M(q) == One { X(q); } [M(q)]"
    code, text = refusal(project(body), "Main.Experiment()", "base", 3)
    assert code == Code.QDK and "dynamic bool" in text


def test_a_panic_in_qdk_becomes_a_message(capfd):
    # qdk 1.33 panics on the adjoint of this lookup.
    body = """
        use (address, target) = (Qubit[3], Qubit[2]);
        let table = [[false, false], [true, true], [false, true], [false, true],
                     [true, false], [false, false], [true, false], [false, true]];
        ApplyToEach(H, address);
        within { Std.TableLookup.Select(table, address, target); } apply { Z(target[0]); }
        MResetEachZ(address)
    """
    with pytest.raises(PbtError, match=r"qdk failed while generating QIR.*PanicException"):
        qir_of(body, "adaptive_ri")
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces both limits")
@pytest.mark.parametrize(
    ("limit", "value", "body", "cause"),
    [
        ("SECONDS", 1, "mutable x = 0; while x >= 0 { set x ^^^= 1; } []", "1 seconds"),
        ("MEMORY_BYTES", 10**9, "[Zero, size = 1000000000]", "1 GB of memory"),
    ],
)
def test_qdk_is_stopped_at_its_limits(monkeypatch, limit, value, body, cause):
    monkeypatch.setattr(f"pbtc.backends.qir.{limit}", value)
    code, text = refusal(project(body), "Main.Experiment()", "base", 1)
    assert code == Code.LIMIT and f"more than {cause}" in text


def test_a_message_stays_out_of_the_qir():
    assert summarise(qir_of('use q = Qubit(); Message("hello"); [M(q)]', "base")).qubits == 1


@pytest.mark.parametrize("profile", ["base", "adaptive"])
def test_counts_weigh_toffolis_and_swaps_and_follow_calls(profile):
    body = """
        use (a, b, c) = (Qubit(), Qubit(), Qubit());
        H(a); CCNOT(a, b, c); SWAP(a, b); CZ(a, b); CNOT(a, c); CNOT(b, c);
        [MResetZ(a), MResetZ(b), MResetZ(c)]
    """
    assert summarise(qir_of(body, profile)).two_qubit == 6 + 3 + 3
    assert summarise(qir_of(body, profile)).qubits == 3


@pytest.mark.parametrize(("text", "cause"), [("not QIR", "does not parse"), ("", "0 entry points")])
def test_text_that_is_not_qir(text, cause):
    with pytest.raises(PbtError, match=cause):
        summarise(text)
