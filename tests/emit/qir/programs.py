"""Small handwritten Q# programs."""

from functools import cache

from pbtc.backends.qir import compile_qir
from pbtc.results.readout import ShotLayout

# Teleportation without corrections is PBT with one port: it succeeds one time in four.
# The SWAP and the AND pair are there to reach the gates that compiled protocols use.
TELEPORT = """
    use (input, alice, spare, bob, outcome) = (Qubit(), Qubit(), Qubit(), Qubit(), Qubit());
    Ry(1.1, input); R1(0.7, input);
    H(alice); CNOT(alice, spare); SWAP(spare, bob);
    CNOT(input, alice); H(input); X(input); X(alice);
    within { AND(input, alice, spare); } apply { CNOT(spare, outcome); }
    R1(-0.7, bob); Ry(-1.1, bob);
    let results = [MResetZ(outcome), M(bob)];
    ResetAll([input, alice, bob]);
    results
"""
TELEPORT_LAYOUT = ShotLayout(ports=1, dimension=2, outcome_bits=1)


def project(body):
    return {"qsharp.json": "{}", "src/Main.qs": f"operation Experiment() : Result[] {{{body}}}"}


@cache
def qir_of(body, profile):
    return compile_qir(project(body), "Main.Experiment()", profile, gates=100)


def profile_of(qir):
    """The least of `targets.PROFILES` that allows what the QIR declares."""
    if '"qir_profiles"="base_profile"' in qir:
        return "base"
    if '!"backwards_branching"' in qir:
        return "adaptive"
    return "adaptive_rif" if '!"float_computations"' in qir else "adaptive_ri"
