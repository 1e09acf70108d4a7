"""Complex constants against Python's, and the files that imaginary literals must not change."""

import cmath

import pytest

import pbtc
from tests.programs import compiled, mistakes_in, on_bits


@pytest.mark.parametrize(
    "formula",
    [
        "-1j",
        "0.6 - 0.8j",
        "(0.6 + 0.8j)**-7",
        "(1_0 + 3j) / (3 + 1_0j)",
        "((1 + 1j) / sqrt(2))**101",
        "(cos(1) + 1j * sin(1))**12",
        "exp(1j * sqrt(2)) * exp(-1j * pi / 7)**3",
        "exp(log(2) + 3j) / 2",
        "(1 + exp(1j)) / (1 + exp(-1j))",
        "exp(exp(1j) - cos(1))",
        "1 + exp(2j * pi / 3) + exp(4j * pi / 3) + 1j",
        "sum([exp(2j * pi * k / 5) for k in [1, 2, 3, 4]])",
        "1j**0",
    ],
)
def test_a_constant_has_pythons_value(formula):
    spec = pbtc.loads(f"op f(x: bit) {{ transform x by matrix = [[{formula}, 0], [0, 1]] }}")
    (state,) = spec.run().states
    assert state.amplitude == pytest.approx(eval(formula, dict(vars(cmath))), abs=1e-9)


def test_a_large_power_of_a_phase_is_exact():
    matrix = "[[exp(2j * pi / 3)**(3 * 10**30 + 1), 0], [0, 1]]"
    (state,) = pbtc.loads(f"op f(x: bit) {{ transform x by matrix = {matrix} }}").run().states
    assert state.amplitude == pytest.approx(cmath.exp(2j * cmath.pi / 3), abs=1e-9)


def test_a_complex_number_is_a_constant_and_a_compile_time_argument():
    text = """
        const z = 0.6 + 0.8j
        op shift[w](x: bit) { transform x by matrix = [[w, 0], [0, 1]] }
        op f(x: bit) { shift[z](x) shift[-z * z * z](x) }
    """
    (state,) = pbtc.loads(text).run().states
    assert state.amplitude == pytest.approx(-((0.6 + 0.8j) ** 4), abs=1e-9)


@pytest.mark.parametrize("rest", ["j += 2", "j # comment\n ^= 2", "jump(j)", "J(j)"])
def test_a_name_straight_after_a_number_still_starts_a_statement(rest):
    text = f"""
        macro jump(y) {{ y += 2 }}
        macro J(y) {{ y += 2 }}
        op f(x: uint(2), j: uint(2)) {{ x += 1{rest} }}
    """
    compilation = compiled(text)
    export = compilation.export(compilation.source)
    assert on_bits(export, [{"x": 0, "j": 0}]) == [{"x": 1, "j": 2}]


@pytest.mark.parametrize(
    "formula",
    ["(1 + 1j)**10**30", "(1 + exp(1j))**100000", "product([1 + exp(1j * 2**k) for k in 0..40])"],
)
def test_a_huge_number_is_refused(formula):
    (mistake,) = mistakes_in(f"const z = {formula}")
    assert mistake.code.name == "LIMIT"
