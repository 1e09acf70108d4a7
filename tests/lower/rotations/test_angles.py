"""Compiled rotations, from source text to gates, against the formulas themselves."""

from math import sqrt
from random import Random

import mpmath
import numpy as np
import pytest

from pbtc.circuit.instructions import GRADIENT, reachable, walk
from pbtc.circuit.qrom import Lookup
from pbtc.commands import inputs
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.lower.rotations.multiplexer import walsh_terms
from pbtc.meaning.interpret import interpret
from tests.gates import run_gates
from tests.programs import compiled
from tests.samples import SAMPLES, sample

ARITHMETIC = (SAMPLES / "arithmetic.pbt").read_text(encoding="utf-8")


def worst_error(compilation, cases):
    """`cases` maps each input to its exact result. All run at once, told apart by a tag."""
    circuit = compilation.export(compilation.source, controlled=False).plain
    width = compilation.source.width
    got, dirty = run_gates(circuit, {tag << width | start: 1 for tag, start in enumerate(cases)})
    assert dirty == 0
    for tag, final in enumerate(cases.values()):
        for key, amplitude in final.items():
            got[tag << width | key] = got.get(tag << width | key, 0) - amplitude
    squares = np.bincount([key >> width for key in got], [abs(gap) ** 2 for gap in got.values()])
    return sqrt(squares.max()), compilation.tally(circuit).total.error


@pytest.mark.parametrize(
    ("goal", "lowering", "error"),
    [
        ("toffoli", "arithmetic", 1e-3),
        ("toffoli", "arithmetic", 1e-6),
        pytest.param("toffoli", "table", 1e-6, marks=pytest.mark.slow),
        pytest.param("qubits", "arithmetic", 1e-6, marks=pytest.mark.slow),
    ],
)
def test_a_ratio_on_all_sixteen_input_bits(goal, lowering, error):
    compilation = compiled(ARITHMETIC, op="rotate_ratio", goal=goal, lowering=lowering, error=error)
    cases = {
        p | q << 8: {p | q << 8: sqrt(1 - p / q), p | q << 8 | 1 << 16: sqrt(p / q)}
        for q in range(1, 256)
        for p in range(q + 1)
    }
    worst, bound = worst_error(compilation, cases)
    assert error / 100 < worst <= bound <= error


@pytest.mark.parametrize("lowering", ["auto", "table", "arithmetic"])
def test_amplitudes_zero_and_one_are_exact(lowering):
    compilation = compiled(
        ARITHMETIC,
        op="rotate_ratio",
        goal="toffoli",
        lowering=lowering,
        error=0.05,
        defines={"w": 5},
    )
    cases = {q << 5: {q << 5: 1} for q in range(1, 32)}
    cases |= {q | q << 5: {q | q << 5 | 1 << 10: 1} for q in range(1, 32)}
    assert worst_error(compilation, cases)[0] < 1e-12


def test_a_table_finer_than_doubles_keeps_its_bound():
    text = "op f(r: const int(1..40), t: bit) { for i in 1..10**4 { rotate t by cos2 = 1 / r } }"
    compilation = compiled(text, goal="toffoli", lowering="table", error=1e-12)
    circuit = compilation.export(compilation.source, controlled=False).plain
    steps = [step for one in reachable([circuit]) for step in walk(one.body)]
    (table,) = {s.callee.table for s in steps if isinstance(getattr(s, "callee", None), Lookup)}
    precision = circuit.registers[GRADIENT]
    assert precision > 53
    with mpmath.workprec(200):
        for r in range(1, 41):
            exact = mpmath.acos(1 / mpmath.sqrt(r)) / (2 * mpmath.pi) * 2**precision
            assert abs(table.stored[r] - exact) <= 0.5


def wide_inputs(op, random):
    """Row 2 and the pattern's entry, at and near their ends and at random."""
    cells = 99_999
    for row in (
        0,
        1,
        2,
        cells // 2 - 1,
        cells // 2,
        *(random.randrange(cells // 2) for _ in range(25)),
    ):
        shape = [cells - row, row]
        if op.startswith("sweep"):
            yield from ({"shape": shape, "letter": a, "carry": a, "running": 1} for a in (1, 2))
            continue
        for entry in {row, row + 1, cells - row - 1, cells - row, random.randint(row, cells - row)}:
            yield from ({"shape": shape, "lower": [[entry]], "qudit": a} for a in (1, 2))


@pytest.mark.parametrize("op", ["couple[100000, 2, 0]", "sweep_step[100000, 100000, 2]"])
@pytest.mark.parametrize("goal", ["toffoli", pytest.param("qubits", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_library_at_the_widths_of_a_hundred_thousand_ports(op, goal):
    # About the share of one step in a whole measurement's budget of 1e-6.
    compilation = compiled("import std", op=op, goal=goal, lowering="arithmetic", error=1e-11)
    source = compilation.source
    starts = {inputs.packed(source, values) for values in wide_inputs(op, Random(0))}
    worst, bound = worst_error(
        compilation, {start: interpret(source, {start: 1}) for start in starts}
    )
    assert worst <= bound <= 1e-11


@pytest.mark.parametrize("lowering", ["table", "arithmetic"])
@pytest.mark.usefixtures("gradient_kept")
def test_the_phase_gradient_and_uncomputing_by_measurement_on_the_simulator(lowering):
    options = {"op": "rotate_inverse", "goal": "toffoli", "lowering": lowering, "error": 0.05}
    spec = sample("arithmetic", w=3)
    counted = spec.estimate(physical=False, **options).operation
    assert counted.measurements and "phase gradient" in counted.by_operation
    (compared,) = spec.verify(**options).operations
    assert compared.ok and compared.exhaustive
    assert 1e-4 < compared.distance <= 0.05


@pytest.mark.usefixtures("gradient_kept")
def test_auto_is_never_worse_than_a_forced_lowering():
    winners = set()
    for width in 2, 6, 20:
        spec = sample("arithmetic", w=width)
        costs = {
            lowering: spec.estimate(
                op="rotate_inverse", lowering=lowering, physical=False
            ).operation.by_operation["rotate_inverse"]
            for lowering in ("auto", "table", "arithmetic")
        }
        assert costs["auto"] == min(costs.values())
        winners.add(tuple(name for name in costs if costs[name] == costs["auto"]))
    assert winners == {("auto",), ("auto", "table"), ("auto", "arithmetic")}


@pytest.mark.usefixtures("gradient_kept")
def test_only_goal_toffoli_needs_a_gradient():
    for goal in "gates", "qubits", "toffoli":
        compilation = compiled(ARITHMETIC, op="rotate_ratio", goal=goal, lowering="arithmetic")
        registers = compilation.export(compilation.source, controlled=False).plain.registers
        assert (GRADIENT in registers) == (goal == "toffoli")


@pytest.mark.parametrize(("turns", "pays"), [(1, False), (20, True)])
def test_a_phase_gradient_is_prepared_only_where_it_pays(turns, pays):
    text = f"""op f(a: const uint(8), t: bit) {{
        for i in 1..{turns} {{ rotate t by cos2 = 1 / (a + 1) }}
    }}"""
    compilation = compiled(text, goal="toffoli")
    chosen = compilation.export(compilation.source, controlled=False).plain
    entries = Entries([compilation.source], compilation.options.style, 1e-6, LoweringCache())
    costs = [compilation.tally(one).total.cost for one in (chosen, entries.of(compilation.source))]
    assert (GRADIENT in chosen.registers) == pays
    assert costs[0] == costs[1] if pays else costs[0] < costs[1]


def test_a_multiplexer_has_at_most_one_rotation_for_each_reachable_value():
    random = np.random.default_rng(0)
    addresses, radians = random.choice(1 << 10, 37, replace=False), random.random(37)
    terms = walsh_terms(addresses, radians, 10)
    assert len(terms) <= 37
    for address, wanted in zip(addresses.tolist(), radians, strict=True):
        got = sum(angle * (-1) ** (mask & address).bit_count() for mask, angle in terms.items())
        assert got == pytest.approx(wanted, abs=1e-13)
