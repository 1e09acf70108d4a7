"""Recycling's circuits, coherent and with classical decisions, against the dense definitions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pbtc.backends.runtime import load_project
from pbtc.commands.verify_protocol import _bell_pairs
from pbtc.emit.qsharp.entry_points import final_state_program
from pbtc.experiment.circuit import Experiment
from pbtc.style import GOALS, Style
from tests.programs import compilation_of
from tests.samples import PROTOCOLS, in_rounds, sample
from tests.stdlib import reference
from tests.stdlib.harness import (
    _dilation,
    cases,
    columns,
    distance,
    dumped,
    full_basis,
    matrix_of,
    packed,
    preparation,
    qudit_width,
    random_state,
)
from tests.theory import whole
from tests.theory.test_recycling import FIDELITIES, RECYCLING_FIDELITIES

pytestmark = pytest.mark.usefixtures("unoptimised")

PAIR = np.eye(2).ravel()


@pytest.mark.parametrize(
    ("size", "fidelity"),
    cases(FIDELITIES.items(), quick=[((4, 2, 2), FIDELITIES[4, 2, 2])]),
    ids=str,
)
def test_known_fidelities(size, fidelity):
    found = in_rounds("dpbt_epr", *size).verify()
    assert found.ok and found.fidelity == pytest.approx(fidelity, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "goal"),
    cases(product(PROTOCOLS, GOALS), quick=[("dpbt_opt", "qubits"), ("ppbt_epr", "depth")]),
)
def test_any_measurement_resource_and_goal(name, goal):
    assert in_rounds(name, 3, 2, 2).verify(goal=goal).ok


@pytest.mark.parametrize(
    ("n", "wanted"),
    cases(
        zip(range(2, 6), RECYCLING_FIDELITIES, strict=True), quick=[(3, RECYCLING_FIDELITIES[1])]
    ),
)
def test_the_recycling_fidelity_of_the_restored_state(n, wanted):
    """Over EPR pairs, the state after an outcome is its Kraus operator, read as a vector."""
    context = sample("dpbt_epr", n=n).build(restore=True).context()
    images, words = columns(context, n + 1, 2, *_dilation(context, n, 2)), full_basis(n + 1, 2)
    found = 0
    for k in range(1, n + 1):
        kraus = matrix_of(images, [packed((*word, k), 2) for word in words])
        swapped = whole.on(
            np.outer(PAIR, PAIR), [k - 1, n], np.eye(len(words)).reshape(*[2] * (n + 1), -1), 2
        )
        probability = np.linalg.norm(kraus) ** 2 / len(words)
        overlap = abs(np.vdot(swapped, kraus)) / np.linalg.norm(swapped) / np.linalg.norm(kraus)
        found += probability * overlap
    assert found == pytest.approx(wanted, abs=1e-9)


def test_rolled_loops(monkeypatch):
    monkeypatch.setattr(Style, "for_rows", lambda style, _: style._replace(unrolled_iterations=1))
    assert sample("recycle", n=4).verify().ok
    check_decisions("dpbt_epr", (3, 2, 2), {})


@pytest.mark.parametrize(
    ("name", "size"),
    cases(
        product(PROTOCOLS, [(2, 2, 2), (4, 2, 2), (3, 2, 3), (2, 3, 2), (3, 3, 2)]),
        quick=[("generic", (3, 2, 3)), ("dpbt_epr", (2, 3, 2))],
    ),
    ids=str,
)
def test_restored_states(name, size):
    """`Dilate` gives Σ K ψ ⊗ |ports⟩ ⊗ |work at zero⟩, failures and phases included."""
    n, d, rounds = size
    context = in_rounds(name, *size).build(restore=True).context()
    basis, bits = full_basis(n + rounds, d), n.bit_length()
    state, ports, data = random_state(basis), n * qudit_width(d), (n + rounds) * qudit_width(d)
    work = data + context.eval("Main.OutcomeQubits()")
    call = f"""Main.Dilate(
        Std.Arrays.Chunks({qudit_width(d)}, q[...{ports - 1}]),
        q[{ports}..{data - 1}], q[{data}..{work - 1}], q[{work}...]);"""
    prepare = preparation([packed(word, d) for word in basis], state, data)
    got = dumped(context, work + context.eval("Main.WorkQubits()"), prepare + call)
    g, _ = reference.definition(name, n, d)
    wanted = {
        packed(word, d) | sum(k << data + bits * r for r, k in enumerate(named)): amplitude
        for named, operator in whole.kraus_of_rounds(n, d, rounds, g).items()
        for word, amplitude in zip(basis, operator @ state, strict=True)
    }
    assert distance(got, wanted) < 1e-8


@pytest.mark.parametrize(
    ("name", "size", "options"),
    [
        ("generic", (3, 2, 2), {"restore": True}),
        ("dpbt_epr", (3, 2, 3), {"goal": "toffoli"}),
        pytest.param("dpbt_opt", (4, 2, 3), {"goal": "qubits"}, marks=pytest.mark.slow),
        pytest.param("dpbt_epr", (3, 3, 2), {"goal": "depth"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_classical_decisions_leave_a_branch_of_the_coherent_state(name, size, options):
    check_decisions(name, size, options)


def check_decisions(name, size, options):
    compilation = compilation_of(in_rounds(name, *size), options)
    protocol, layout = compilation.protocol, compilation.declaration.layout
    context = load_project(Experiment(compilation).files())

    def finals(own, shots):
        own = own.with_reference()
        body = " ".join(final_state_program(own, _bell_pairs(layout)))
        program = f"{{ use qubits = Qubit[{own.width}]; {body} ResetAll(qubits); }}"
        dumps = (shot["dumps"][0] for shot in context.run(program, shots, save_events=True, seed=1))
        return [{int(f"{k:0{own.width}b}"[::-1], 2): dump[k] for k in dump} for dump in dumps]

    (coherent,) = finals(protocol.coherent, 1)
    outcome = protocol.with_reference().registers["outcome"].elements
    measured = outcome if options.get("restore") else outcome[:-1]
    mask, seen = sum(1 << qubit for own in measured for qubit in own), set()
    for state in finals(replace(protocol, deferred=()), 25):
        (named,) = {key & mask for key in state}
        branch = {key: amplitude for key, amplitude in coherent.items() if key & mask == named}
        norm = np.linalg.norm([*branch.values()])
        assert distance(state, {key: one / norm for key, one in branch.items()}) < 1e-8
        seen.add(named >> outcome[0][0] & (1 << layout.outcome_bits) - 1)
    assert seen >= {*range(name != "generic", size[0] + 1)}
