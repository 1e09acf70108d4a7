"""Each pass keeps what an experiment does, by Qiskit's simulation, and saves what it should."""

import logging
from dataclasses import replace
from math import pi

import numpy as np
import pytest

from pbtc.circuit.flat.gates import FlatGate
from pbtc.circuit.optimiser import order, resynthesis, trace
from pbtc.circuit.optimiser.constants import propagate_constants
from pbtc.circuit.optimiser.dead_gates import drop_dead_gates
from pbtc.circuit.optimiser.merge import merge_neighbours
from pbtc.circuit.optimiser.order import PASSES, optimise
from pbtc.circuit.optimiser.resynthesis import resynthesise
from pbtc.circuit.optimiser.reuse import reuse_qubits
from tests.circuit.flat.circuits import flat
from tests.circuit.optimiser.circuits import margolus, outcome_states, random_experiment
from tests.stdlib.harness import cases

REWRITES = [*dict.fromkeys(PASSES), optimise]
UNKNOWN = tuple(((qubit,), 2) for qubit in range(3))
TOFFOLI = FlatGate("x", 2, (0, 1))


def after(rewrite, circuit):
    result = rewrite(circuit)
    assert np.abs(outcome_states(result) - outcome_states(circuit)).max() < 1e-10
    assert result.two_qubit <= circuit.two_qubit
    return result


def check_random(seed, caplog):
    caplog.set_level(logging.INFO, "pbtc")
    circuit = random_experiment(seed)
    for rewrite in REWRITES:
        result = after(rewrite, circuit)
    assert not caplog.text
    assert result.qubits <= max(circuit.qubits, circuit.qubit_budget)
    assert all(len(gate.qubits) < 3 and gate.controls == gate.reads for gate in result.gates)


@pytest.mark.parametrize("seed", cases(zip(range(30)), quick=[*zip(range(8))]))
def test_random_circuits(seed, caplog):
    check_random(seed, caplog)


@pytest.mark.parametrize("seed", range(30, 45))
def test_random_circuits_with_too_many_basis_states(seed, monkeypatch, caplog):
    monkeypatch.setattr(trace, "MOST_STATES", 2 << seed % 3)
    check_random(seed, caplog)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 1100, 100))
def test_many_random_circuits(first, monkeypatch, caplog):
    if first % 300 == 0:
        monkeypatch.setattr(trace, "MOST_STATES", 8)
    for seed in range(first, first + 100):
        check_random(seed, caplog)


def test_a_wrong_sign_is_noticed():
    circuit = flat((TOFFOLI,), (0, 1, 2), UNKNOWN, coherent=(0, 1, 2))
    with pytest.raises(AssertionError):
        after(lambda old: replace(old, gates=tuple(margolus(0, 1, 2))), circuit)


def test_a_rewriting_that_changes_the_results_is_given_up(monkeypatch):
    circuit = flat((FlatGate("h", 0), FlatGate("x", 1, (0,))), (1,))
    monkeypatch.setattr(
        resynthesis, "cheapest", lambda transfer, *_: trace.Run(transfer.target, ())
    )
    assert resynthesise(circuit) == circuit


def test_known_controls_are_resolved():
    circuit = flat((FlatGate("x", 0), TOFFOLI, FlatGate("x", 2, (3,))), (2,), UNKNOWN[1:2])
    assert after(propagate_constants, circuit).gates == (FlatGate("x", 2, (1,)),)


def test_gates_after_the_last_that_matters_are_dropped():
    gates = (FlatGate("x", 1, (0,)), FlatGate("x", 2, (1,)), FlatGate("h", 0), FlatGate("z", 1))
    assert after(drop_dead_gates, flat(gates, (1,), UNKNOWN)).gates == gates[:1]


@pytest.mark.parametrize("rewrite", [drop_dead_gates, resynthesise])
@pytest.mark.parametrize(("kept", "gates"), [((), 3), ((0, 1, 2), 6)])
def test_a_toffoli_halves_only_where_its_phase_cannot_show(rewrite, kept, gates):
    assert after(rewrite, flat((TOFFOLI,), (0, 1, 2), UNKNOWN, kept)).two_qubit == gates


def test_a_second_toffoli_takes_back_the_signs_of_the_first():
    gates = (TOFFOLI, FlatGate("x", 3, (2,)), TOFFOLI)
    inputs, all_four = (*UNKNOWN, ((3,), 2)), (0, 1, 2, 3)
    assert after(resynthesise, flat(gates, all_four, inputs, all_four)).two_qubit <= 7


def test_a_level_that_never_occurs_needs_no_gate():
    circuit = flat((TOFFOLI,), (2,), (((0, 1), 3),))
    assert after(resynthesise, circuit).gates == ()


def test_a_temporary_is_left_as_garbage_only_if_there_is_room(monkeypatch):
    gates = []
    for controls in (0, 1), (2, 3):
        flag = margolus(*controls, 6)
        gates += flag
        for target in 4, 5, 4, 5:
            gates += [FlatGate("ry", target, angle=len(gates) / 9), FlatGate("x", target, (6,))]
        gates += flag
    inputs = tuple(((qubit,), 2) for qubit in range(4))
    circuit = flat(tuple(gates), (4, 5), inputs, coherent=(4, 5))
    narrow, wide = (after(optimise, replace(circuit, qubit_budget=room)) for room in (7, 8))
    assert (narrow.qubits, wide.qubits) == (7, 8) and wide.two_qubit < narrow.two_qubit

    def overspend(old):
        return replace(old, qubit_budget=2 * old.qubit_budget)

    monkeypatch.setattr(order, "PASSES", (overspend, *PASSES))
    assert after(optimise, replace(circuit, qubit_budget=7)).qubits == 7


def test_neighbours_merge():
    rotations = [
        FlatGate("h", 0),
        FlatGate("rz", 0, angle=pi / 2),
        FlatGate("ry", 0, angle=0.3),
    ] * 2
    pair = [FlatGate("x", 1, (0,))] * 2
    circuit = flat((*rotations, *pair, *rotations), (0, 1), UNKNOWN, (0, 1))
    assert [gate.name for gate in after(merge_neighbours, circuit).gates] == ["rz", "ry", "rz"]


def test_a_qubit_that_is_zero_again_serves_again():
    gates = [
        g
        for flag in (3, 4, 5)
        for g in (FlatGate("x", flag, (0,)), FlatGate("x", 1, (flag,)), FlatGate("x", flag, (0,)))
    ]
    assert after(reuse_qubits, flat(tuple(gates), (0, 1), UNKNOWN[:2])).qubits == 3
