"""Depths against the earliest schedule of the unrolled gates."""

from collections import Counter
from random import Random

import pytest

import pbtc
from pbtc.algebra.evaluate import evaluate
from pbtc.algebra.expr import Expr, Var
from pbtc.circuit.gates import Gate, Qubit
from pbtc.circuit.instructions import Call, Extern, Loop, Operation
from pbtc.circuit.timing.depth import depth, rotation_depth
from pbtc.circuit.timing.footprint import has_disjoint_iterations
from tests.circuit.passes.blocks import gate, loop, unrolled
from tests.programs import compilation_of
from tests.samples import sample


def earliest(block, layers):
    free = Counter()
    for step in unrolled(block):
        done = max(free[qubit] for qubit in step.qubits) + layers(step)
        for qubit in step.qubits:
            free[qubit] = done
    return max(free.values(), default=0)


def random_block(random, counters, levels):
    def qubit():
        position = Expr(random.randrange(8))
        for counter in counters:
            position += Expr.of(counter) * random.choice([0, 1, 3, 3, -3, 8, 8])
        return Qubit(random.choice("abc"), position if position.terms else position.constant)

    def step():
        if levels and random.random() < 0.5:
            return random_loop(random, counters, levels - 1)
        if random.random() < 0.5:
            return gate("RY", qubit(), angle=0.3)
        return gate("CNOT", qubit(), qubit())

    return tuple(step() for _ in range(random.randint(1, 3)))


def random_loop(random, counters, levels):
    first = random.randint(0, 2)
    last = Expr(first + random.randint(0, 3))
    high = last.constant
    if counters and random.random() < 0.3:
        last, high = Expr.of(counters[-1]), max(counters[-1].high, first)
    counter = Var("k", first, high)
    return Loop(counter, Expr(first), last, random_block(random, [*counters, counter], levels))


def circuit(*block):
    return [Operation("test", {}, block)]


def test_no_depth_is_below_that_of_the_unrolled_gates():
    random, met = Random(1), 0
    for _ in range(300):
        block = random_block(random, [], 2)
        least = earliest(block, lambda step: 1)
        assert least <= depth(circuit(*block)) <= len(unrolled(block))
        assert earliest(block, lambda step: step.angle != 0) <= rotation_depth(circuit(*block))
        met += depth(circuit(*block)) == least
    assert met > 100


def test_gates_without_loops_get_the_earliest_schedule():
    random = Random(2)
    for _ in range(50):
        block = [step for _ in range(20) for step in random_block(random, [], 0)]
        assert depth(circuit(*block)) == earliest(block, lambda step: 1)
        assert rotation_depth(circuit(*block)) == earliest(block, lambda step: step.angle != 0)


def place(block, wires, values, adjoint, free):
    """Unrolls every loop and call, and starts each gate or gadget when its qubits are free."""

    def number(value):
        return value if isinstance(value, int) else int(evaluate(value, values))

    def hold(qubits, layers):
        free.update(dict.fromkeys(qubits, layers + max(free.get(q, 0) for q in qubits)))

    for step in reversed(block) if adjoint else block:
        if isinstance(step, Gate):
            hold([wires[name][number(at)] for name, at in step.qubits], step.counts().gates)
        elif isinstance(step, Extern):
            place(step.model, wires, values, adjoint, free)
        elif isinstance(step, Loop):
            iterations = range(number(step.first), number(step.last) + 1)
            for iteration in reversed(iterations) if step.descending != adjoint else iterations:
                place(step.body, wires, values | {step.counter: iteration}, adjoint, free)
        elif isinstance(step, Call):
            given = [
                [q for name, at, size in parts for q in wires[name][number(at) :][:size]]
                for parts in step.registers
            ]
            callee, backwards = step.callee, adjoint != step.adjoint
            if isinstance(callee, Operation):
                inner = dict(zip(callee.counters, map(number, step.values), strict=True))
                named = dict(zip(callee.registers, given, strict=True))
                place(callee.body, named, inner, backwards, free)
            else:
                hold([q for part in given for q in part], callee.depth(backwards))


@pytest.mark.parametrize(
    ("name", "n", "d", "options"),
    [
        ("dpbt_epr", 30, 3, {"method": "amplify", "error": 0.01}),
        pytest.param("dpbt_opt", 14, 2, {"method": "qpe-standard"}, marks=pytest.mark.slow),
        pytest.param("ppbt_opt", 14, 3, {}, marks=pytest.mark.slow),
    ],
)
def test_a_protocols_depth_is_that_of_a_possible_schedule(name, n, d, options):
    built = compilation_of(sample(name, n=n, d=d), options | {"goal": "toffoli"}).protocol
    for part in built.parts.values():
        free, sizes = {}, part.plain.registers
        wires = {key: [(key, at) for at in range(size)] for key, size in sizes.items()}
        place(part.plain.body, wires, {}, False, free)
        assert max(free.values()) <= depth([part.plain]) <= 3 * max(free.values())


def test_iterations_that_count_as_independent_share_no_qubit():
    random, found = Random(3), Counter()
    for _ in range(1500):
        one = random_loop(random, [], 1)
        iterations = range(one.first.constant, one.last.constant + 1)
        used = Counter(
            qubit
            for iteration in iterations
            for qubit in {q for s in unrolled(one.body, {one.counter: iteration}) for q in s.qubits}
        )
        found[has_disjoint_iterations(one), max(used.values(), default=0) > 1] += (
            len(iterations) > 1
        )
    assert found[True, True] == 0
    assert found[True, False] > 100 and found[False, True] > 100


@pytest.mark.parametrize(
    ("body", "layers"),
    [
        (lambda k: [gate("CNOT", k, k + 100)], 1),
        (lambda k: [gate("CNOT", k, k + 99)], 100),
        (lambda k: [gate("CNOT", k, 199 - k)], 1),
        (lambda k: [gate("CNOT", k * 2, k * 2 + 1), gate("H", k * 2)], 2),
        (lambda k: [gate("CNOT", k, Qubit("shared", 0))], 100),
        (lambda k: [loop(7, lambda j: [gate("H", k * 7 + j)])], 1),
    ],
)
def test_a_loop_of_100_turns(body, layers):
    assert depth(circuit(loop(100, body))) == layers


def test_loops_on_different_qubits_overlap():
    chains = (loop(10**6, lambda k, at=at: [gate("CNOT", k + at, k + at + 1)]) for at in (0, 10**7))
    assert depth(circuit(*chains, gate("H", Qubit("other", 0)))) == 10**6


@pytest.mark.parametrize("goal", ["gates", "toffoli", "qubits"])
def test_200_bell_pairs_take_two_layers(goal):
    spec = sample("dpbt_epr", n=200)
    assert spec.estimate(op="epr_pairs[200, 2]", goal=goal, physical=False).operation.depth == 2


def test_iterations_that_share_ancillas_count_in_full():
    def depth_of(iterations):
        source = "op f(a: uint(4)[{0}], b: uint(4)[{0}]) {{ for i in 1..{0} {{ a[i] += b[i] }} }}"
        return pbtc.loads(source.format(iterations)).estimate(physical=False).operation.depth

    assert depth_of(200) == 2 * depth_of(100) > 1000
