"""Multiplexers whose angles Q# works out: the emitted Q# against the interpreter and our counts."""

import numpy as np
import pytest

import pbtc
from pbtc.circuit.gadgets import FormulaMultiplexer
from pbtc.circuit.instructions import reachable, walk
from pbtc.commands.build import build_project
from tests.circuit.test_counting import traced
from tests.programs import compilation_of, compiled

PROGRAMS = {
    "plain": """op f(a: const uint(3), t: bit) {
        for i in 1..70 { rotate t by weights = [a + i, 2 * a + 1] }
    }""",
    "under either value of a control": """op f(a: const int(-3..2), c: const bit, t: bit) {
        for i in 1..70 {
            if c { rotate t by weights = [a + 3, i] } else { rotate t by weights = [i, a + 4] }
        }
    }""",
    "on values that the counter bounds": """op f(a: const uint(3), b: const uint(3), t: bit) {
        for i in 1..70 {
            if 12 * a + 10 * b <= i { rotate t by weights = [i - 12 * a, b + 1] }
        }
    }""",
    "as a phase": """op f(a: const uint(3)) {
        for i in 1..70 { phase by turns = (a * a + 1) / (a + i) }
    }""",
    "of the counter alone": "op f(t: bit) { for i in 1..70 { rotate t by cos2 = 1 / i } }",
}


def gadgets(compilation):
    circuit = compilation.export(compilation.source, controlled=False).plain
    steps = [step for one in reachable([circuit]) for step in walk(one.body)]
    return [s.callee for s in steps if isinstance(getattr(s, "callee", None), FormulaMultiplexer)]


@pytest.mark.parametrize("text", PROGRAMS.values(), ids=PROGRAMS)
def test_a_rolled_loop_rotates_exactly_and_as_counted(text):
    spec = pbtc.loads(text)
    compilation = compilation_of(spec, {"goal": "gates"})
    assert gadgets(compilation)
    (compared,) = spec.verify(goal="gates").operations
    assert compared.ok and compared.exhaustive and compared.distance < 1e-9
    ours = spec.estimate(goal="gates", physical=False).operation
    assert ours.error == ours.measurements == 0
    sizes = {p.register.name: p.layout.width for p in compilation.source.parameters}
    counts = traced(spec.build(goal="gates").context(), sizes, f"Main.F({', '.join(sizes)});")
    assert counts == {key: getattr(ours, key) for key in counts}


def test_qdk_unrolls_the_loop_under_the_adaptive_profile(unoptimised):
    spec = pbtc.loads(
        "op f(a: const uint(2), t: bit) { for i in 1..70 { rotate t by cos2 = 1 / (a + i) } }"
    )
    assert gadgets(compilation_of(spec, {"goal": "gates"}))
    assert spec.qir(profile="adaptive").text.count("constant [4 x double]") == 70


def test_only_the_values_that_some_iteration_reaches_take_a_rotation():
    (gadget,) = gadgets(compiled(PROGRAMS["on values that the counter bounds"]))
    reached = sum(12 * a + 10 * b <= 70 for a in range(8) for b in range(8))
    assert gadget.counts(False).rotations == 2 * reached


@pytest.mark.parametrize("top", [63, pytest.param(400, marks=pytest.mark.slow)])
def test_the_terms_that_qsharp_fits_on_a_diagram_and_its_pattern(top):
    """At the lowest counter most addresses hold angles of no meaning, which strains the fit."""
    text = f"""import std
    op f(q: row(2)[{top}], lower: work pattern({top}, 0, 1), shape: work young({top}, 2)) {{
        schur_transform[{top}, 2](q, lower, shape)
    }}"""
    compilation = compiled(text, goal="qubits")
    (gadget,) = gadgets(compilation)
    formula, runs, context = (
        gadget.angle,
        list(gadget.angle.runs),
        build_project(compilation, "+").context(),
    )
    rows = np.concatenate([np.arange(a, b + 1) for a, b in zip(runs[::2], runs[1::2], strict=True)])
    width, (counter,) = formula.row.high.bit_length(), formula.counters
    for turn in top // 2, top:
        terms = f"Pbtc.Multiplexer.Terms(Circuits.Turns({turn}), {runs}, {width}, 0.0)"
        masks, angles = context.eval(terms)
        changes = np.append(masks, 0) ^ np.append(0, masks)
        assert gadget.counts(False).two_qubit == sum(int(c).bit_count() for c in changes)
        sums = np.zeros(1 << width)
        sums[masks] = angles
        for place in range(width):
            low, high = sums.reshape(-1, 2, 1 << place).swapaxes(0, 1)
            low[:], high[:] = low + high, low - high
        wanted = formula.angle.radians({formula.row: rows, counter: np.full(len(rows), turn)})
        assert abs(sums[rows] / 2 - wanted).max() < 1e-12
