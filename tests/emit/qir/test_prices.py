"""Prices against Microsoft's formulas, worked out by hand."""

import re

import pytest

from pbtc.emit.qir.fit import fit_to_target
from pbtc.emit.qir.prices import price_notes
from pbtc.emit.qir.summary import gate_counts
from pbtc.emit.qir.targets import TARGETS
from tests.emit.qir.programs import qir_of
from tests.samples import sample

# Fitted, the Toffoli is 9 one-qubit and 6 two-qubit gates, and the swap 3: 11 and 9 in all.
PROGRAM = """
    use q = Qubit[3];
    H(q[0]); Adjoint S(q[1]); CCNOT(q[0], q[1], q[2]); SWAP(q[0], q[1]);
    [MResetZ(q[0]), MResetZ(q[1]), MResetZ(q[2])]
"""


def notes(name, shots):
    target = TARGETS[name]
    sent = fit_to_target(qir_of(PROGRAM, target.profile), target, {})
    return " ".join(price_notes(target, sent, shots))


@pytest.mark.parametrize(
    ("target", "shots", "price"),
    [
        ("ionq.qpu.forte-1", 499, "USD 31.73"),  # 25.7899 + 499 · 0.0118985
        ("ionq.qpu.forte-1", 500, "USD 174.14"),  # 168.195 + 500 · 0.0118985
        ("ionq.qpu.forte-enterprise-1", 10_000, "USD 287.18"),
        ("ionq.qpu.aria-1", 100, "USD 13.54"),  # 12.4166 + 100 · 0.011195
        ("ionq.qpu.aria-1", 2000, "USD 119.89"),
        ("quantinuum.qpu.h2-1", 1000, "34.2 HQC"),  # 5 + (11 + 90 + 5 · (3 + 3 + 3)) / 5
        ("quantinuum.sim.h2-1e", 1000, "34.2 eHQC"),
    ],
)
def test_the_price_of_a_known_circuit(target, shots, price):
    assert f"about {price} by Azure's price list of 2025-09-17" in notes(target, shots)


def test_a_small_job_also_gets_its_price_with_debiasing():
    assert "with it, this is USD 169.38" in notes("ionq.qpu.forte-1", 100)


def test_every_paid_target_says_what_is_not_priced_and_no_free_one_has_a_price():
    for name, target in TARGETS.items():
        if target.profile != "adaptive_rif":
            assert ("not priced" in notes(name, 1)) == target.paid
            assert ("price is" in notes(name, 1)) == (target.paid and "rigetti" not in name)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ionq.qpu.forte-1", "quantinuum.qpu.helios-1"])
def test_every_gate_that_a_job_sends_is_counted(target):
    job = sample("dpbt_epr", n=2).submit(target, dry_run=True, goal="qubits")
    counts = gate_counts(sent := job._submission.qir)
    assert sum(counts[1:]) == len(re.findall("call void @__quantum__qis__", sent))
    wanted = f"{counts.one_qubit:,} one-qubit and {job.two_qubit:,} two-qubit gates"
    assert any(wanted in note for note in job.notes)
