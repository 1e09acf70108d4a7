"""`transform` with complex matrices: the gates and the interpreter against NumPy, with phases."""

from itertools import product
from math import sqrt

import numpy as np
import pytest
from scipy.stats import unitary_group

import pbtc
from pbtc.commands import inputs
from pbtc.lower.building.budget import ErrorBudget
from pbtc.lower.rotations import givens
from pbtc.meaning.interpret import interpret
from tests.gates import distance, run_gates
from tests.lower.superposed import lowered
from tests.programs import compiled, with_goals

SPLITTER = "[[sqrt({0}), 1j * sqrt(1 - {0})], [1j * sqrt(1 - {0}), sqrt({0})]]"
VARYING_PHASE = "[[1, 0], [0, sqrt({0}) + 1j * sqrt(1 - {0})]]"


def splitter(p):
    return np.array([[sqrt(p), 1j * sqrt(1 - p)], [1j * sqrt(1 - p), sqrt(p)]])


def fourier(size):
    return np.exp(2j * np.pi * np.outer(range(size), range(size)) / size) / sqrt(size)


def fourier_text(size):
    over = f"in 0..{size - 1}"
    return f"[[exp(2j * pi / {size})**(a * b) / sqrt({size}) for a {over}] for b {over}]"


# Each is a matrix in `k`, which is 0..5, and its value.
MATRICES = {
    "one level": ("[[exp(1j)]]", lambda k: np.exp([[1j]])),
    "global phase": ("[[1j, 0], [0, 1j]]", lambda k: 1j * np.eye(2)),
    "Y": ("[[0, -1j], [1j, 0]]", lambda k: np.array([[0, -1j], [1j, 0]])),
    "root of X": (
        "[[(1 + 1j) / 2, 1 / (1 + 1j)], [(1 + 1j)**-1, 0.5 + 0.5J]]",
        lambda k: np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
    ),
    "Fourier 3": (fourier_text(3), lambda k: fourier(3)),
    "Fourier 5": (fourier_text(5), lambda k: fourier(5)),
    "splitter": (SPLITTER.format("k / 5"), lambda k: splitter(k / 5)),
    "varying phase": (
        VARYING_PHASE.format("k / 5"),
        lambda k: np.diag([1, sqrt(k / 5) + 1j * sqrt(1 - k / 5)]),
    ),
    "quotients": (
        "[[0, (1 + 1j * k) / (1 - 1j * k)], [1 / (sqrt(k / 5) - 1j * sqrt(1 - k / 5)), 0]]",
        lambda k: np.array(
            [[0, (1 + 1j * k) / (1 - 1j * k)], [sqrt(k / 5) + 1j * sqrt(1 - k / 5), 0]]
        ),
    ),
    "looked up": (
        "[[[exp(1j * a) for a in 0..5][k + 1], 0], [0, if k > 2 then -1j else -1]]",
        lambda k: np.diag([np.exp(1j * k), -1j if k > 2 else -1]),
    ),
    "product of matrices": (
        f"[[sum([{fourier_text(3)}[i][m] * [[sqrt(k / 5), 1j * sqrt(1 - k / 5), 0], "
        "[1j * sqrt(1 - k / 5), sqrt(k / 5), 0], [0, 0, product([1j, 0.6 + 0.8j])]][m][j] "
        "for m in 1..3]) for j in 1..3] for i in 1..3]",
        lambda k: (
            fourier(3)
            @ np.block([[splitter(k / 5), np.zeros((2, 1))], [np.array([[0, 0, -0.8 + 0.6j]])]])
        ),
    ),
}


def program(body, keys=6):
    return f"op f(x: mod(6), k: const int(0..{keys - 1}), on: const bit) {{ {body} }}"


def check_against(text, matrix_at, keys=range(6), **options):
    """`matrix_at(k, on)` acts on the first values of x, and the others must stay as they are."""
    compilation = compiled(text, **options)
    source, random = compilation.source, np.random.default_rng(0)
    before, after = {}, {}
    for k, on in product(keys, (0, 1)):
        matrix = matrix_at(k, on)
        start = random.normal(size=(6, 2)) @ [1, 1j]
        start /= np.linalg.norm(start) * sqrt(2 * len(keys))
        end = [*matrix @ start[: len(matrix)], *start[len(matrix) :]]
        for x in range(6):
            key = inputs.packed(source, {"x": x, "k": k, "on": on})
            before[key], after[key] = start[x], end[x]
    for operation in source, compilation.reference(source).written:
        assert distance(interpret(operation, before), after) < 1e-10
    circuit, total = lowered(compilation)
    got, dirty = run_gates(circuit, before)
    assert max(distance(got, after), dirty) - 1e-10 < total.error <= compilation.options.error


def controlled_case(name):
    """The matrix where `on` is set, and its inverse elsewhere."""
    text, value = MATRICES[name]
    statement = f"transform levels(x, 0..{len(value(0)) - 1}) by matrix = {text}"
    body = f"if on {{ {statement} }} else {{ inverse {{ {statement} }} }}"
    return program(body), lambda k, on: value(k) if on else value(k).conj().T


@pytest.mark.parametrize(("name", "goal"), with_goals(MATRICES))
@pytest.mark.usefixtures("gradient_kept")
def test_under_a_control_and_inverted(name, goal):
    check_against(*controlled_case(name), goal=goal)


@pytest.mark.parametrize("name", ["one level", "Fourier 3", "splitter"])
def test_without_a_control(name):
    text, value = MATRICES[name]
    statement = f"transform levels(x, 0..{len(value(0)) - 1}) by matrix = {text}"
    check_against(program(statement), lambda k, on: value(k))


@pytest.mark.parametrize("lowering", ["table", "arithmetic"])
@pytest.mark.parametrize("name", ["splitter", "varying phase"])
def test_rounded_angles_stay_within_the_error(name, lowering):
    check_against(*controlled_case(name), lowering=lowering, goal="toffoli", error=1e-2)


@pytest.mark.usefixtures("loops_kept")
@pytest.mark.parametrize("goal", ["gates", "toffoli"])
def test_a_loop_counter_in_the_entries(goal):
    matrix = SPLITTER.format("(i + k) / 14")
    body = f"""for i in 1..9 {{
        if on {{ transform levels(x, [0, 1]) by matrix = {matrix} }}
        transform levels(x, [0, 1]) by matrix = {VARYING_PHASE.format("i / 9")}
    }}"""

    def matrix_at(k, on):
        whole = np.eye(2)
        for i in range(1, 10):
            phase = np.diag([1, sqrt(i / 9) + 1j * sqrt(1 - i / 9)])
            whole = phase @ splitter((i + k) / 14 if on else 1) @ whole
        return whole

    check_against(program(body), matrix_at, goal=goal)


def test_a_loop_is_unrolled_for_its_counter_in_exp():
    body = "for i in 1..20 { transform levels(x, [0]) by matrix = [[exp(1j * i)]] }"
    check_against(program(body), lambda k, on: np.exp([[210j]]))


def test_too_many_values_for_givens_rotations_go_by_columns():
    p, w = "k / 20000", "exp(1j / 3)"
    matrix = f"[[{w} * sqrt({p}), 1j * sqrt(1 - {p})], [-{w} * sqrt(1 - {p}), 1j * sqrt({p})]]"
    text = program(f"if on {{ transform levels(x, [0, 1]) by matrix = {matrix} }}", keys=20001)

    def matrix_at(k, on):
        cos, sin = sqrt(k / 20000), sqrt(1 - k / 20000)
        return np.array([[cos, sin], [-sin, cos]]) * [np.exp(1j / 3), 1j] if on else np.eye(2)

    check_against(text, matrix_at, keys=[0, 7001, 20000], goal="toffoli", error=1e-3)


def test_a_varying_phase_with_too_many_values_is_refused():
    matrix = VARYING_PHASE.format("k / 20000")
    spec = pbtc.loads(program(f"transform levels(x, [0, 1]) by matrix = {matrix}", keys=20001))
    with pytest.raises(pbtc.PbtError, match="too many values to tabulate"):
        spec.estimate(physical=False)


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_the_factors_give_the_matrix_and_the_budget_counts_them_all(size):
    random = np.random.default_rng(size)
    dense = unitary_group.rvs(size, random_state=random) if size > 1 else np.exp([[2j]])
    sparse = random.permutation(np.diag(1j ** np.arange(1, size + 1)))
    matrices = np.array([dense, sparse, np.eye(size)])
    factors, rebuilt = givens.factors_of(matrices), np.array([np.eye(size, dtype=complex)] * 3)
    for levels, radians in factors:
        for whole, angle in zip(rebuilt, radians, strict=True):
            rotation = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
            factor = rotation if len(levels) == 2 else np.exp([[1j * angle]])
            whole[list(levels)] = factor @ whole[list(levels)]
    assert np.allclose(rebuilt, matrices, rtol=0, atol=1e-12)
    text = f"[[1j * (a == b) for a in 1..{size}] for b in 1..{size}]"
    source = compiled(program(f"transform levels(x, 0..{size - 1}) by matrix = {text}")).source
    assert ErrorBudget.of(1, [source]).per_angle <= 1 / len(factors)


def test_the_emitted_q_sharp_has_the_phases():
    assert pbtc.loads(controlled_case("Fourier 3")[0]).verify().ok


def test_imaginary_parts_that_cancel_leave_the_real_gates():
    def gates(one):
        matrix = f"[[sqrt(k / 5), sqrt(1 - k / 5)], [sqrt(1 - k / 5), {one} * sqrt(k / 5)]]"
        return lowered(compiled(program(f"transform levels(x, [0, 1]) by matrix = {matrix}")))[1]

    assert gates("1j * 1j") == gates("exp(1j * pi)") == gates("-1")
