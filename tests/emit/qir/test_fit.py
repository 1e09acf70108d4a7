import re
from ast import literal_eval
from importlib.util import find_spec
from pathlib import Path

import pytest

from pbtc.diagnostics.errors import PbtError
from pbtc.emit.qir import fit
from pbtc.emit.qir.summary import summarise
from pbtc.emit.qir.targets import TARGETS, check_profile, check_qubits, find_target
from pbtc.results.readout import decode
from tests.emit.qir.programs import TELEPORT, TELEPORT_LAYOUT, qir_of
from tests.emit.qir.runner import run_qir

H2 = TARGETS["quantinuum.qpu.h2-1"]
HELIOS = TARGETS["quantinuum.qpu.helios-1"]
IONQ = TARGETS["ionq.simulator"]


def fit_to_target(qir, target):
    return fit.fit_to_target(qir, target, target.gate_names)


TOFFOLI_FROM_CONTROLLED_S = """
    H(c); Controlled S([b], c); CNOT(a, b); Controlled Adjoint S([b], c); CNOT(a, b);
    Controlled S([a], c); H(c);
"""
EVERY_GATE = """
    use (a, b, c) = (Qubit(), Qubit(), Qubit());
    X(a); Y(b); Z(a); H(a); S(a); Adjoint S(b); T(b); Adjoint T(c); SX(c);
    Rx(0.1, a); Ry(0.2, b); Rz(0.3, c); R1(0.4, a); Rxx(0.5, a, b); Ryy(0.6, b, c); Rzz(0.7, a, c);
    CNOT(a, b); CY(a, c); CZ(b, c); CCNOT(a, b, c); SWAP(a, c);
    { use d = Qubit(); AND(a, b, d); CZ(d, c); Adjoint AND(a, b, d); }
    let results = [M(a), MResetZ(b), M(c)];
    Reset(a); Reset(c);
    results
"""


@pytest.mark.parametrize("target", [H2, HELIOS, IONQ], ids=lambda target: target.name)
def test_fitted_qir_still_teleports(target):
    qir = qir_of(TELEPORT, target.profile)
    fitted = fit_to_target(qir, target)
    result = decode(TELEPORT_LAYOUT, run_qir(fitted, shots=400, seed=2))
    assert result.success == pytest.approx(0.25, abs=0.08)
    assert result.state_fidelity == 1
    assert "swap" in qir and "swap" not in fitted and "ccx" not in fitted
    assert summarise(fitted).two_qubit == summarise(qir).two_qubit
    assert summarise(fitted).qubits == summarise(qir).qubits
    assert not re.search(r"\bptr\b", fitted)  # QIR 1.0 has typed pointers.


@pytest.mark.parametrize(
    ("gate", "symbol", "inverse"),
    [
        ("CCNOT(a, b, c)", "ccx", TOFFOLI_FROM_CONTROLLED_S),
        ("SWAP(a, b)", "swap", "CNOT(b, a); CNOT(a, b); CNOT(b, a);"),
        ("CY(a, b)", "cy", "CNOT(a, b); CZ(a, b); Adjoint S(a);"),
        ("SX(a)", "sx", "Rx(-PI() / 2.0, a);"),
        ("Rxx(0.9, a, b)", "rxx", "within { CNOT(a, b); } apply { Rx(-0.9, a); }"),
        ("Ryy(0.9, a, b)", "ryy", "within { S(a); S(b); CNOT(a, b); } apply { Rx(-0.9, a); }"),
    ],
)
def test_each_replacement_equals_its_gate(gate, symbol, inverse):
    # On halves of Bell pairs, only the identity reads all zeros every time.
    body = f"""
        import Std.Math.PI;
        use (q, twins) = (Qubit[3], Qubit[3]);
        let (a, b, c) = (q[0], q[1], q[2]);
        within {{ for i in 0..2 {{ H(twins[i]); CNOT(twins[i], q[i]); }} }}
        apply {{ {gate}; {inverse} }}
        MResetEachZ(q + twins)
    """
    qir = qir_of(body, "adaptive_ri")
    fitted = fit_to_target(qir, H2)
    assert qir.count(f"call void @__quantum__qis__{symbol}__") == 1
    assert f"qis__{symbol}__" not in fitted
    assert run_qir(qir, 200, seed=3) == run_qir(fitted, 200, seed=3) == {(0,) * 6: 200}


def test_measure_and_reset_leaves_zero():
    qir = qir_of("use q = Qubit(); X(q); [MResetZ(q), MResetZ(q)]", "adaptive_ri")
    assert run_qir(fit_to_target(qir, H2), shots=1, seed=0) == {(1, 0): 1}


@pytest.mark.parametrize("profile", ["base", "adaptive_ri", "adaptive_rif"])
def test_quantinuum_qircheck_accepts_only_the_fitted_qir(profile):
    qircheck = pytest.importorskip("quantinuum_qircheck").qircheck
    qir = qir_of(EVERY_GATE, profile)
    qircheck(fit_to_target(qir, HELIOS))
    with pytest.raises(ValueError):
        qircheck(qir)


@pytest.mark.parametrize("profile", ["base", "adaptive_ri", "adaptive_rif"])
def test_qir_qis_compiles_the_fitted_qir(profile):
    qir_qis = pytest.importorskip("qir_qis")
    bitcode = qir_qis.qir_ll_to_bc(fit_to_target(qir_of(EVERY_GATE, profile), HELIOS))
    qir_qis.validate_qir(bitcode)
    assert qir_qis.qir_to_qis(bitcode).startswith(b"BC")


@pytest.mark.parametrize(
    ("profile", "target"), [("adaptive_ri", IONQ), ("adaptive_rif", H2), ("adaptive", HELIOS)]
)
def test_a_richer_profile_than_the_targets_is_refused(profile, target):
    with pytest.raises(PbtError, match=f"`{target.profile}` profile, and this QIR is `{profile}`"):
        check_profile(target, profile)


def test_a_gate_without_a_replacement_is_refused():
    with pytest.raises(PbtError, match="has no gate `wobble`"):
        fit_to_target(qir_of(TELEPORT, "base").replace("qis__h__", "qis__wobble__"), IONQ)


def test_the_width_check_names_targets_with_room():
    check_qubits(H2, 56)
    check_qubits(HELIOS, 98)
    with pytest.raises(PbtError, match=r"a target with room: rigetti\.qpu\.cepheus-1-108q$"):
        check_qubits(HELIOS, 99)
    with pytest.raises(PbtError, match=r"a target with room: .*quantinuum\.qpu\.helios-1"):
        check_qubits(H2, 57)


def test_the_limits_are_within_the_installed_sdks():
    """Its Qiskit backends state them. They are read as text, since importing them needs Qiskit."""
    folder = Path(find_spec("azure.quantum").origin).parent / "qiskit" / "backends"

    def stated(provider, backend, key):
        source = (folder / f"{provider}.py").read_text(encoding="utf-8").split(f"class {backend}(")
        return literal_eval(re.search(rf'"{key}": (\w+)', source[1])[1])

    backends = {
        r"ionq\.sim": "IonQSimulatorQirBackend",
        r"ionq\.qpu\.aria": "IonQAriaQirBackend",
        r"ionq\.qpu\.forte": "IonQForteQirBackend",
        r"quantinuum\.sim.*sc": "QuantinuumSyntaxCheckerQirBackend",
        r"quantinuum\.sim.*e$": "QuantinuumEmulatorQirBackend",
        r"quantinuum\.qpu": "QuantinuumQPUQirBackend",
        r"rigetti\.sim": "RigettiSimulatorBackend",
        r"rigetti\.qpu": "RigettiQPUBackend",
    }
    quantinuum = (folder / "quantinuum.py").read_text(encoding="utf-8")
    for name, target in TARGETS.items():
        (backend,) = (found for pattern, found in backends.items() if re.match(pattern, name))
        assert target.max_shots == stated(target.provider, backend, "max_shots"), name
        if target.provider == "ionq":
            assert target.qubits == stated("ionq", backend, "n_qubits"), name
        elif "helios" in name:
            assert re.search(rf'helios-" in name:\s+return {target.qubits}\n', quantinuum)


def test_finding_a_target():
    assert find_target("Quantinuum.QPU.H2-1") is H2
    with pytest.raises(PbtError, match=r"did you mean `ionq\.simulator`"):
        find_target("ionq.simulater")
    with pytest.raises(PbtError, match="--list-targets"):
        find_target("?")
