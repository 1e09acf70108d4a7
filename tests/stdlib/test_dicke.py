"""Dicke states, amplitude by amplitude and with their global phase."""

from math import comb

import mpmath
import pytest

import pbtc
from pbtc.commands import inputs
from pbtc.meaning.interpret import interpret
from pbtc.reals.balls import poisson_peaks
from tests.gates import distance, run_gates
from tests.lower.superposed import lowered
from tests.programs import compiled, mistakes_in
from tests.stdlib.harness import cases


def dicke(n, k):
    return {word: comb(n, k) ** -0.5 for word in range(2**n) if word.bit_count() == k}


def of_constant(n, k):
    return f"import std\nop f(x: work bit[{n}]) {{ dicke_state[{n}, {k}](x) }}"


@pytest.mark.parametrize(
    ("n", "k"),
    cases(
        [(n, k) for n in range(1, 12) for k in range(n + 1)],
        quick=[(1, 1), (2, 1), (4, 0), (5, 2), (7, 6), (10, 5)],
    ),
)
def test_a_constant_weight(n, k):
    compilation = compiled(of_constant(n, k), goal="toffoli")
    state, dirty = run_gates(lowered(compilation)[0], {0: 1})
    assert max(distance(state, dicke(n, k)), dirty) < 1e-12


@pytest.mark.parametrize(
    ("n", "goal"),
    cases([(n, goal) for n in (4, 6, 10) for goal in ("gates", "toffoli")], [(4, "toffoli")]),
)
def test_a_superposition_of_weights(n, goal):
    text = (
        f"import std\nop f(x: work bit[{n}], k: const int(0..{n})) {{ dicke_state_of[{n}](k, x) }}"
    )
    compilation, share = compiled(text, goal=goal), (n + 1) ** -0.5
    before = {inputs.packed(compilation.source, {"k": k}): share for k in range(n + 1)}
    after = {k << n | word: share * a for k in range(n + 1) for word, a in dicke(n, k).items()}
    circuit, total = lowered(compilation)
    state, dirty = run_gates(circuit, before)
    assert max(distance(state, after), dirty) < total.error + 1e-12 < 1e-6
    assert distance(interpret(compilation.source, before), after) < 1e-12


def test_the_qsharp_agrees_with_the_interpreter():
    assert pbtc.loads(of_constant(5, 2)).verify().ok


def test_a_thousand_qubits_take_five_iterations():
    cost = pbtc.loads(of_constant(1000, 400)).estimate(physical=False).operation.cost
    assert 20 * 1000 < cost < 23 * 1000


def test_too_many_ones_are_refused():
    assert "has 0..n ones" in mistakes_in(of_constant(3, 4))[0].message


def test_the_poisson_peaks_are_within_one():
    peaks = poisson_peaks(3000, 96)
    with mpmath.workprec(200):
        for mean in 0, 1, 2, 17, 3000:
            exact = mpmath.mpf(mean) ** mean * mpmath.exp(-mean) / mpmath.factorial(mean)
            assert abs(peaks[mean] - exact * 2**96) <= 1


@pytest.mark.parametrize("arguments", ["-1, 8", "4, 257", "2**20, 8"])
def test_poisson_peaks_refuses_sizes_out_of_range(arguments):
    assert (
        "`poisson_peaks` takes" in mistakes_in(f"const p = poisson_peaks({arguments})")[0].message
    )
