"""Hamming-weight phasing and counting, against the interpreter and against their known costs."""

from random import Random

import pytest

import pbtc
from pbtc.circuit.instructions import reachable
from pbtc.lower.building.choice import Choice
from pbtc.lower.loops import batching
from pbtc.style import Style
from tests.fuzz.settings import PROGRAMS
from tests.lower.superposed import check_gates, lowered
from tests.programs import compiled

TEXT = """
op tilt(q: bit, other: const bit) {{
    rotate q by radians = 0.4
    phase by radians = 0.9 * (q and other)
}}
op main(x: bit[{n} + 1], y: uint(2)[{n}], a: const uint(3), c: const bit, w: uint(4), v: uint(3)) {{
    {before} for i in {over} {{ {body} }} {after}
}}
"""
BATCHED = [
    "rotate x[i] by radians = 0.3",
    "rotate x[i] between 1, 0 by cos2 = 1 / 3",
    "rotate x[i] by weights = [a + 1, 3]",
    "rotate x[i] by turns = a / 16",
    "if c { rotate x[i] by turns = a / 11 }",
    "if y[i] == 2 { rotate x[i] by weights = [a, 2] } else { rotate x[i] by radians = 1 }",
    "rotate y[i] between 1, 2 by cos2 = 1 / 5",
    "phase by radians = 0.7 * x[i]",
    "phase by radians = 0.7 * (1 - 2 * x[i])",
    "phase by turns = (x[i] ^ x[i + 1]) / 7",
    "phase by turns = y[i] / 11 + 1 / 13",
    "phase by turns = a * x[i] / 23",
    "phase by turns = (1 - x[i]) / (a + 5)",
    "if x[i] { phase by turns = 1 / 9 }",
    "within { x[i] ^= y[i] > 1 } apply { rotate x[i] by radians = 0.2 }",
    "within { rotate x[i] by radians = 0.2 } apply { x[i] ^= c }",
    "tilt(x[i], c)",
    "inverse tilt(x[i], bits(y[i])[1])",
    "w += x[i]",
    "w -= y[i] != 1",
    "if x[i] { v += c and x[i + 1] } else { w += bits(y[i])[0] }",
]
# In each, an iteration depends on an earlier one, or has an angle of its own.
NOT_BATCHED = [
    "rotate x[i] by radians = 0.3; x[i + 1] ^= x[i]",
    "if x[i + 1] { rotate x[i] by radians = 0.3 }",
    "rotate x[i] by turns = i / 17",
    "rotate x[i] by turns = y[i] / 17",
    "rotate x[i] by turns = w / 17; w += 1",
    "rotate x[1] by radians = 0.3",
    "w += x[i]; v += w > 2",
    "w += x[i] + 1",
]


@pytest.fixture
def forced(monkeypatch):
    """Batches every loop that can be, whether or not that is cheaper."""

    class Last(Choice):
        __class_getitem__ = classmethod(lambda cls, _: cls)
        _best = property(lambda self: self._candidates[-1])

    monkeypatch.setattr(batching, "Choice", Last)


def unroll_up_to(monkeypatch, most):
    monkeypatch.setattr(Style, "for_rows", lambda s, _: s._replace(unrolled_iterations=most))


def program(body, n=5, over=None, before="", after="", **options):
    text = TEXT.format(n=n, over=over or f"1..{n}", body=body, before=before, after=after)
    return compiled(text, **{"goal": "toffoli", "op": "main", "error": 1e-4, **options})


def is_batched(circuit):
    return any(operation.name == "hamming_weight" for operation in reachable([circuit]))


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize("body", BATCHED + NOT_BATCHED)
def test_a_rolled_loop(body, monkeypatch):
    unroll_up_to(monkeypatch, 0)
    controlled = len(body) % 2 == 0
    circuit = check_gates(program(body), controlled, adjoint=len(body) % 3 == 0)
    assert is_batched(circuit) == (body in BATCHED)


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize("body", [*BATCHED[::3], *NOT_BATCHED[1:6]])
def test_an_unrolled_loop(body):
    circuit = check_gates(program(body, n=4, goal="gates"), controlled=len(body) % 2 == 1)
    assert is_batched(circuit) == (body in BATCHED)


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize(
    "inner",
    [
        "phase by turns = w / 16",
        "phase by turns = w * x[2] / 16",
        "x[3] ^= w == 2",
        "w += 3",
        "rotate x[2] by turns = w / 32",
    ],
)
@pytest.mark.parametrize("unrolled", [0, 12])
def test_a_count_keeps_its_garbage_only_while_its_qubits_are_idle(inner, unrolled, monkeypatch):
    unroll_up_to(monkeypatch, unrolled)
    compilation = program("w += x[i]", before="within {", after=f"}} apply {{ {inner} }}")
    assert is_batched(check_gates(compilation, controlled=True))


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize("shard", range(max(1, PROGRAMS // 1000)))
def test_random_loops(shard, monkeypatch):
    random = Random(shard)
    wrappers = [
        ("", ""),
        ("if a > 2 {", "}"),
        ("inverse {", "}"),
        ("within {", "} apply { phase by turns = (w + v) / 16 }"),
        ("within {", "} apply { x[2] ^= 1 }"),
        ("for j in 1..3 {", "v += 1 }"),
    ]
    for seed in range(min(100, PROGRAMS // 8)):
        unroll_up_to(monkeypatch, random.choice([0, 0, 12]))
        pool = random.choice([BATCHED, BATCHED[-3:], BATCHED + NOT_BATCHED])
        body, (before, after) = "; ".join(random.sample(pool, 2)), random.choice(wrappers)
        over = random.choice(["1..4", "reversed(1..4)", "2..5"])
        options = {
            "goal": random.choice(["gates", "toffoli", "depth"]),
            "erase": random.choice(["auto", "gates"]),
            "lowering": random.choice(["auto", "auto", "table"]),
        }
        try:
            compilation = program(body, 5, over, before, after, **options)
            check_gates(compilation, random.random() < 0.5, random.random() < 0.5, 1, seed)
        except Exception as failure:
            failure.add_note(f"{before} for i in {over} {{ {body} }} {after} with {options}")
            raise


@pytest.mark.parametrize("n", [7, 12, 13, 100, 1000, 10**6])
def test_equal_rotations_cost_a_toffoli_each(n):
    _, total = lowered(program("rotate x[i] by radians = 0.3", n))
    assert total.toffoli <= n and total.cost <= min(n + 12 * n.bit_length(), 6 * n)
    assert total.error == 0


def test_a_count_that_is_uncomputed_is_paid_for_once():
    compilation = program("w += x[i]", 1000, before="within {", after="} apply { v ^= w == 3 }")
    assert lowered(compilation)[1].toffoli < 1010


@pytest.mark.parametrize(
    ("body", "goal"),
    [
        ("rotate x[i] by turns = 1 / 16", "toffoli"),
        ("rotate x[i] by radians = 0.3", "gates"),
        ("rotate x[i] by radians = 0.3", "qubits"),
        ("rotate x[i] by radians = 0.3", "depth"),
    ],
)
def test_a_loop_is_left_alone_where_that_is_better_for_the_goal(body, goal):
    assert not is_batched(lowered(program(body, 100, goal=goal))[0])


def test_an_angle_may_follow_an_outer_counter(forced, monkeypatch):
    unroll_up_to(monkeypatch, 0)
    body = "rotate x[i] by turns = j / 17; phase by turns = j * x[i] / 19"
    assert is_batched(check_gates(program(body, before="for j in 1..3 {", after="}")))


def test_a_loop_stays_as_it_is_where_the_batch_would_pass_a_limit():
    text = """op f(x: bit[1000], a: const uint(14)) {
        for i in 1..1000 { phase by turns = x[i] / (a + 3) }
    }"""
    assert not is_batched(lowered(compiled(text, goal="toffoli", lowering="table"))[0])


def test_the_qsharp_is_right_and_has_the_gates_that_are_counted():
    spec = pbtc.loads(
        "op f(x: bit[23]) { for i in 1..23 { phase by radians = 0.3 * (1 - 2 * x[i]) } }"
    )
    assert spec.verify(goal="toffoli").ok
    counted = spec.estimate(physical=False).operation
    call = "{ use x = Qubit[23]; Main.F(Std.Arrays.Chunks(1, x)); }"
    traced = spec.build(goal="toffoli").context().logical_counts(call)
    assert traced["rotationCount"] == counted.rotations < 23
    assert traced["cczCount"] + traced["ccixCount"] == counted.toffoli
