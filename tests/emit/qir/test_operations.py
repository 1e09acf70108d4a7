"""Single operations as QIR: the entry point sets the registers, applies one and measures."""

import pytest

import pbtc
from pbtc.emit.qir.targets import PROFILES
from tests.emit.qir.runner import run_qir
from tests.samples import sample

pytestmark = pytest.mark.usefixtures("unoptimised")

# Each operation's input, and each register's final (value, width).
CASES = {
    "add": ({"a": 5, "b": 6}, [(5, 3), (3, 3)]),
    "controlled_add": ({"control": 1, "a": 2, "b": 3}, [(1, 1), (2, 3), (5, 3)]),
    "less": ({"a": 2, "b": 3}, [(2, 3), (3, 3), (1, 1)]),
    "equal": ({"a": 4, "b": 4}, [(4, 3), (4, 3), (1, 1)]),
    "multiply": ({"a": 7, "b": 6}, [(7, 3), (6, 3), (42, 6)]),
    "divide": ({"a": 7, "b": 3}, [(7, 3), (3, 3), (2, 3), (1, 3)]),
    "rotate_inverse": ({"r": 1}, [(1, 3), (1, 1)]),
    "rotate_ratio": ({"p": 6, "q": 6}, [(6, 3), (6, 3), (1, 1)]),
}
QUICK = list(zip(CASES, [*PROFILES] * 2, ["gates", "toffoli", "qubits"] * 3, strict=False))


def bits_of(registers):
    return tuple(value >> place & 1 for value, width in registers for place in range(width))


@pytest.mark.parametrize(
    ("op", "profile", "goal"),
    [
        pytest.param(
            op, profile, goal, marks=[pytest.mark.slow] * ((op, profile, goal) not in QUICK)
        )
        for op in CASES
        for profile in PROFILES
        for goal in ("gates", "toffoli", "qubits")
    ],
)
def test_arithmetic(op, profile, goal):
    values, registers = CASES[op]
    # A loose error keeps the phase gradient small enough to simulate; these angles stay exact.
    options = {"op": op, "profile": profile, "goal": goal, "error": 0.02}
    qir = sample("arithmetic", w=3).qir(values=values, **options)
    assert run_qir(qir.text, shots=4, seed=1) == {bits_of(registers): 4}


@pytest.mark.parametrize(
    "op",
    [op if op == "rotate_ratio" else pytest.param(op, marks=pytest.mark.slow) for op in CASES],
)
def test_arithmetic_that_is_optimised(op, monkeypatch):
    monkeypatch.undo()
    values, registers = CASES[op]
    qir = sample("arithmetic", w=3).qir(values=values, op=op)
    assert run_qir(qir.text, shots=4, seed=1) == {bits_of(registers): 4} and "ccx" not in qir.text


@pytest.mark.parametrize("profile", ["base", "adaptive"])
def test_an_operation_with_arrays_and_work_registers(profile):
    qir = sample("schur", n=2, d=2).qir(profile=profile, values={"qudits": [1, 2]})
    counts = run_qir(qir.text, shots=400, seed=1)
    # |01⟩ is half triplet and half singlet, so the second cell joins either row.
    assert {bits[:2] for bits in counts} == {(0, 0), (0, 1)}
    assert sum(count for bits, count in counts.items() if bits[1]) == pytest.approx(200, abs=40)


def test_adaptive_keeps_a_loop_too_long_to_unroll():
    spec = pbtc.loads("op count(a: uint(4)) {\n for i in 1..2000001 { a += 1 }\n}")
    with pytest.raises(pbtc.PbtError, match="--profile adaptive"):
        spec.qir()
    assert len(spec.qir(profile="adaptive").text) < 50_000


def test_an_operation_too_wide_for_its_target():
    with pytest.raises(pbtc.PbtError, match="at least 32 qubits"):
        sample("arithmetic", w=8).qir(op="multiply", target="ionq.simulator")


def test_only_qir_for_simulators_has_identities():
    spec, identity = sample("arithmetic", w=3), "rz__body(double 0.0,"
    assert identity in spec.qir(op="multiply", no_optimize=True).text
    assert identity not in spec.qir(op="multiply", no_optimize=True, target="ionq.qpu.forte-1").text
