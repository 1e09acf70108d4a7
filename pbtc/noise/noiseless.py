"""Sparse simulation of a list of gates without noise, from several basis states at once."""

from collections.abc import Sequence

import numpy as np

from pbtc.circuit.flat.circuit import FlatCircuit
from pbtc.circuit.flat.elementary import make_elementary
from pbtc.circuit.flat.gates import FlatGate, Keys
from pbtc.noise.fusion import fused_gates
from pbtc.noise.states import States


def final_states(gates: Sequence[FlatGate], qubits: int, starts: Keys) -> States:
    """What the gates make of each of the basis states `starts`, as a trajectory each."""
    gates = make_elementary(FlatCircuit(tuple(gates), ())).gates
    zero, faults = States.zero(qubits, len(starts)), np.zeros((len(starts), len(gates)), np.uint16)
    keys = zero.keys | starts.astype(zero.keys.dtype)
    states = States(qubits, zero.trajectories, keys, zero.amplitudes)
    for step in fused_gates(gates, qubits):
        states = states.after(step, faults)
    return states
