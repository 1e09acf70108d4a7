"""`prepare` on a register that is known to be zero: the same state, for less than the unitary."""

from math import sqrt
from random import Random

import numpy as np
import pytest

import pbtc
from pbtc.diagnostics.errors import Code
from pbtc.meaning.interpret import interpret
from pbtc.style import GOALS
from tests.fuzz.generator.meaning import preparation
from tests.gates import distance, run_gates
from tests.programs import compiled
from tests.samples import sample

SLOW = pytest.mark.slow


def check_state(text, wanted, **options):
    """Plain, inverted, and controlled; a false control must leave any value alone."""
    compilation = compiled(text, **options)
    export, width = compilation.export(compilation.source), compilation.source.width
    assert distance(interpret(compilation.source, {0: 1}), wanted) < 1e-9
    idle = {2 * value: 1j * (1 + value) for value in range(min(8, 1 << width))}
    on = {2 * value + 1: amplitude for value, amplitude in wanted.items()}
    for form, start, end in (
        (export.plain, {0: 1}, wanted),
        (export.controlled, idle | {1: 1}, idle | on),
    ):
        for adjoint, (before, after) in enumerate([(start, end), (end, start)]):
            got, dirty = run_gates(form, before, bool(adjoint))
            assert max(distance(got, after), dirty) < 1e-5


def state_of(levels, weights):
    return {level: sqrt(w / sum(weights)) for level, w in zip(levels, weights, strict=True) if w}


def counts(text):
    return pbtc.loads(text).estimate(physical=False).operation


@pytest.mark.parametrize("sizes", [range(1, 17), pytest.param(range(17, 131), marks=SLOW)], ids=str)
@pytest.mark.parametrize("goal", ["gates", "toffoli"])
def test_equal_weights_on_any_number_of_values(sizes, goal):
    for size in *sizes, 126:
        text = f"op f(x: work mod({size})) {{ prepare x by weights = [3 for i in 1..{size}] }}"
        check_state(text, state_of(range(size), [1] * size), goal=goal)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(
    ("target", "levels"),
    [
        ("x", range(32)),
        ("levels(x, 0..20)", range(21)),
        ("levels(x, [0, 5, 2, 7, 1])", [0, 5, 2, 7, 1]),
        ("levels(x, [0, 1, 2, 4, 8, 16])", [0, 1, 2, 4, 8, 16]),
    ],
)
def test_any_weights(target, levels, goal):
    weights = Random(1).choices([0, 1, 2, 7], k=len(levels))
    text = f"op f(x: work uint(5)) {{ prepare {target} by weights = {weights} }}"
    check_state(text, state_of(levels, weights), goal=goal)


@pytest.mark.parametrize(
    "body",
    [
        "within { @ } apply { phase by turns = (x == 1) / 2 }",
        "@; phase by turns = (x == 1) / 2; inverse { @ }",
    ],
)
def test_what_is_undone_on_another_state_stays_the_whole_unitary(body):
    weights = [1] * 7
    text = f"op f(x: work mod(7)) {{ {body.replace('@', f'prepare x by weights = {weights}')} }}"
    unitary = preparation(weights)
    check_state(text, dict(enumerate(unitary.T @ np.diag([1, -1, *[1] * 5]) @ unitary[:, 0])))


def test_a_power_of_two_takes_one_gate_for_each_qubit():
    text = "op f(x: work uint(8)) { prepare x by weights = [1 for i in 1..256] }"
    compilation = compiled(text)
    total = compilation.tally(compilation.export(compilation.source).plain).total
    assert (total.gates, total.two_qubit, total.cost) == (8, 0, 0)


@pytest.mark.parametrize("size", [1000, 5000, pytest.param(2**17 - 1, marks=SLOW)])
def test_equal_weights_take_few_gates(size):
    spec, bits = sample("modular", N=size, k=1), size.bit_length()
    cheap, short = (
        spec.estimate(op="spread", goal=goal, physical=False).operation
        for goal in ("toffoli", "gates")
    )
    assert cheap.cost <= 2 * bits + 18 and cheap.qubits <= 2 * bits + 1
    assert short.two_qubit <= 2 * bits and short.qubits == bits


@pytest.mark.parametrize("weights", ["1..64", "[r + i for i in 1..64]"])
def test_a_state_costs_less_than_its_unitary(weights):
    text = f"op f(r: const bit, x: @ uint(6)) {{ prepare x by weights = {weights} }}"
    assert counts(text.replace("@", "work")).toffoli < counts(text.replace("@", "")).toffoli


@pytest.mark.parametrize(("size", "goal"), [(5000, "gates"), (63, "toffoli")])
def test_equal_weights_in_qsharp(size, goal):
    assert sample("modular", N=size, k=1).verify(op="spread", goal=goal).ok


def test_a_large_register_that_may_not_be_zero_is_refused():
    with pytest.raises(pbtc.PbtError, match="known to be zero") as caught:
        pbtc.loads("op f(x: mod(5000)) { prepare x by weights = 1..5000 }").check()
    assert caught.value.diagnostics[0].code is Code.LIMIT
