"""What a job may cost, by Microsoft's "Pricing plans for Azure Quantum providers"."""

from decimal import Decimal
from typing import NamedTuple

from pbtc.emit.qir.summary import GateCounts, gate_counts
from pbtc.emit.qir.targets import DEBIASED_SHOTS, Target

_SOURCE = "Azure's price list of 2025-09-17"


class _Rates(NamedTuple):
    """IonQ's prices in USD: for a gate in one shot, and for a job with and without debiasing."""

    one_qubit: Decimal
    two_qubit: Decimal
    debiased: Decimal
    plain: Decimal


_ARIA = _Rates(*map(Decimal, ("0.000220", "0.000975", "97.50", "12.4166")))
_FORTE = _Rates(*map(Decimal, ("0.0001645", "0.001121", "168.195", "25.7899")))
_IONQ = {
    "ionq.qpu.aria-1": _ARIA,
    "ionq.qpu.forte-1": _FORTE,
    "ionq.qpu.forte-enterprise-1": _FORTE,
}


def price_notes(target: Target, qir: str, shots: int) -> list[str]:
    """Notes with a job's estimated price and its assumptions. A free target has none."""
    if not target.paid:
        return []
    if target.name in _IONQ:
        notes = _ionq(_IONQ[target.name], gate_counts(qir), shots)
    elif target.provider == "quantinuum":
        notes = _quantinuum(target, gate_counts(qir), shots)
    else:
        notes = [f"this job is not priced: by {_SOURCE}, Rigetti charges for the time that it runs"]
    return [*notes, "storage and taxes are not priced; the Azure portal has your plan's prices"]


def _ionq(rates: _Rates, counts: GateCounts, shots: int) -> list[str]:
    gates = shots * (rates.one_qubit * counts.one_qubit + rates.two_qubit * counts.two_qubit)
    if shots >= DEBIASED_SHOTS:
        minimum = rates.debiased
        assumed = f"that assumes debiasing, IonQ's default from {DEBIASED_SHOTS} shots"
    else:
        minimum = rates.plain
        assumed = (
            f"that assumes no debiasing, which IonQ's documentation rules out below "
            f"{DEBIASED_SHOTS} shots; with it, this is USD {rates.debiased + gates:,.2f}"
        )
    estimate = (
        f"the price is about USD {minimum + gates:,.2f} by {_SOURCE}: "
        f"a minimum price of USD {minimum:,.2f}, "
        f"plus USD {gates:,.2f} for {_gates(counts)} in {_shots(shots)}"
    )
    return [estimate, assumed]


def _quantinuum(target: Target, counts: GateCounts, shots: int) -> list[str]:
    spam = counts.qubits + counts.measurements + counts.resets
    credits = 5 + shots * (counts.one_qubit + 10 * counts.two_qubit + 5 * spam) / 5000
    unit = "eHQC" if ".sim." in target.name else "HQC"
    estimate = (
        f"the price is about {credits:,.1f} {unit} by {_SOURCE}: a minimum of 5, "
        f"plus {credits - 5:,.1f} for {_gates(counts)}, "
        f"and {spam:,} preparations, measurements and resets, in {_shots(shots)}"
    )
    assumed = (
        "that counts the gates as sent, in every branch, and Quantinuum counts its native ones; "
        "what a credit costs depends on your plan"
    )
    if "helios" in target.name:
        assumed += "; the list has no Helios, so this is the formula for H2"
    return [estimate, assumed]


def _gates(counts: GateCounts) -> str:
    return f"{counts.one_qubit:,} one-qubit and {counts.two_qubit:,} two-qubit gates"


def _shots(shots: int) -> str:
    return f"each of {shots:,} shots" if shots > 1 else "one shot"
