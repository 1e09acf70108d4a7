"""What Python, Q# or a paper has taught gets a hint, and the form in that hint works."""

import numpy as np
import pytest
from scipy.linalg import expm

import pbtc
from tests.programs import hint_for


def protocol(measurement="deterministic", resource="epr"):
    fields = f"ports = 3\ndimension = 2\nmeasurement = {measurement}\nresource = {resource}"
    return f"import std\nprotocol {{\n{fields}\n}}"


def weight(formula):
    return protocol(resource=f"fn(mu) = {formula}")


def statement(text):
    return f"op f(a: bit, b: bit, c: bit) {{\n    {text}\n}}"


@pytest.mark.parametrize(
    ("text", "form"),
    [
        (protocol("pgm"), "`standard_pgm`"),
        (protocol("PGM").removeprefix("import std"), "`standard_pgm`? It needs `import std`"),
        (protocol("best"), "`standard_pgm`, `deterministic`, `probabilistic_epr`"),
        (protocol(resource="EPR"), "`epr`"),
        (protocol(resource="optimal"), "`optimal_probabilistic` or `optimal_deterministic`"),
        (protocol('"deterministic"'), "`deterministic`, without quotes"),
        (protocol(resource="'EPR'"), "`epr`, without quotes"),
        (protocol(resource="“epr”"), "`epr`, without quotes"),
        (protocol(resource="lambda mu: mu[1]"), "`fn(mu) = …`"),
        (protocol("generic(lambda l, a: 1, lambda mu: 0)"), "`fn(l, a) = …`"),
        ("const f = lambda x, y: x", "`fn(x, y) = …`"),
        (statement("const f = lambda x: x"), "`fn(x) = …`"),
        (protocol(resource="mu -> mu[1]"), "`fn(mu) = …`"),
        (protocol(resource="μ ↦ μ[1]"), "`fn(μ) = …`"),
        (protocol("generic((l, a) => 1, mu => 0)"), "`fn(l, a) = …`"),
        (protocol("generic(fn(l, a) = 1, mu → 0)"), "`fn(mu) = …`"),
        (protocol(resource="fn(mu) -> mu[1]"), "`fn(mu) = …`"),
        (weight("1 if mu[1] > 2 else 2"), "`if mu[1] > 2 then … else …`"),
        (weight("max(1 if (mu[2]) else 2, 1)"), "`if (mu[2]) then … else …`"),
        (statement("a ^= 1 if b else 0"), "`if b then … else …`"),
        ("const c = (1\n    if 2 > 1\n    else 2)", "`if 2 > 1 then … else …`"),
        ("const c = [1 if x else 2 for x in 0..1]", "`if x then … else …`"),
        (weight("sum(x for x in mu)"), "`sum([x for x in mu])`"),
        (weight("sum(x for x in mu if x > 0)"), "`sum([x for x in mu where x > 0])`"),
        (weight("sum([x for x in mu if x if 1])"), "`[x for x in mu where x and 1]`"),
        (weight("np.sin(mu[1])"), "`sin` alone"),
        ("import std; const c = np.sin(1)", "`sin` alone"),
        (statement("phase by radians = math.pi"), "`pi` alone"),
        ("const c = scipy.special.factorial(3)", "`factorial` alone"),
        (weight("mu.size"), "`len(mu)`"),
        ("import numpy as np", "built in"),
        ("import math", "built in"),
        ("from math import pi", "built in"),
        ("n = 3", "`param n = 3`"),
        ("import std\nparam d = 2\nn = 3", "`param n = 3`"),
        ("param n = 2\nm = n + 1", "`const m = n + 1`"),
        ("f(x) = 2 * x", "`def f(x) = 2 * x`"),
        ("resource = epr", "`protocol { … }`"),
        ("const c = Pi", "`pi`"),
        ("const c = pow(2, 3)", "`a**k`"),
        ("const c = log2(8)", "`log(x) / log(2)`"),
        ("const c = tan(1)", "`sin(x) / cos(x)`"),
        ("const c = round(1/3)", "`floor(x + 1/2)`"),
        ("const c = 2**1.5", "`exp(k * log(x))`"),
        ("const c = [1, 2, 3][-1]", "the last one is 3"),
        (statement("rotate c by radians = arcsin(1/3)"), "sin2 = x**2"),
        (statement("transform c by matrix = [[1, 0], [0, 1i]]"), "is `1j`"),
        (statement("transform c by matrix = [[1, 0], [0, 1e-3j]]"), "`0.001`, times `1j`"),
        (statement("transform c by matrix = [[1, 0], [0, complex(0, 1)]]"), "`a + 1j * b`"),
        (statement("print(a)"), "`pbtc run` shows"),
        (statement("a, b = b, a"), "`swap a, b`"),
        (statement('"""Flips a."""'), "`##`"),
        (statement("'''Flips a.'''"), "`##`"),
        (statement('"""Flips\n    a.\n    """'), "`##`"),
        (protocol("generic(1/2, 1)"), "`generic(fn(λ, a) = 1/2, fn(μ) = 0)`"),
        (protocol("generic(fn(l, a) = 1/2, 1)"), "`generic(fn(λ, a) = 1/2, fn(μ) = 0)`"),
        (statement("H(c)"), "`hadamard(c)`, after `import std.fourier`"),
        (statement("CNOT(a, c)"), "`c ^= a`"),
        (statement("M(a)"), "`pbtc run` measures"),
        (statement("let r = M(b)"), "`if b == 1 { … }`"),
        (statement("measure a"), "`pbtc run` measures"),
        (statement("qc.cx(a, b)"), "`b ^= a`"),
        (statement("Reset(a)"), "cannot reset"),
    ],
)
def test_the_hint_has_the_right_form(text, form):
    assert form in hint_for(text)


@pytest.mark.parametrize(
    "text",
    [
        "def g(a) = h(a)",
        statement("a ^= x"),
        statement("a ^= 1\n    if b else { }"),
        "op f(a: bit) -> bit { }",
        "def f(x): x",
    ],
)
def test_other_errors_are_not_taken_for_an_idiom(text):
    assert not any(form in (hint_for(text) or "") for form in ("hadamard", "^= 1", "then", "fn("))


@pytest.mark.parametrize("name", ["arcsin", "arccos", "arctan"])
def test_the_hint_for_an_inverse_function_is_that_angle(name):
    form = hint_for(statement(f"rotate a by radians = {name}(1/3)")).split("`")[1]
    result = pbtc.loads("const x = 1/3\n" + statement(form.replace("…", "a"))).run()
    amplitudes = {state.registers["a"]: state.amplitude for state in result.states}
    assert amplitudes[1] == pytest.approx(np.sin(getattr(np, name)(1 / 3)), abs=1e-5)


X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
GATES = {
    "H(a)": (X + Z) / np.sqrt(2),
    "X(a)": X,
    "Y(a)": Y,
    "Z(a)": Z,
    "S(a)": np.diag([1, 1j]),
    "T(a)": np.diag([1, 1j**0.5]),
    "Rx(1 - 0.7, a)": expm(-0.15j * X),
    "Ry(0.3, a)": expm(-0.15j * Y),
    "rz(0.3, a)": expm(-0.15j * Z),
    "R1(0.3, a)": np.diag([1, np.exp(0.3j)]),
    "CNOT(b, a)": np.eye(4)[[0, 1, 3, 2]],
    "CZ(a, b)": np.diag([1, 1, 1, -1]),
    "SWAP(a, b)": np.eye(4)[[0, 2, 1, 3]],
    "CCNOT(c, b, a)": np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]],
    "CSWAP(c, b, a)": np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]],
}


@pytest.mark.slow
@pytest.mark.parametrize("gate", GATES)
def test_the_hint_for_a_gate_is_that_gate(gate):
    spec = pbtc.loads("import std.fourier\n" + statement(hint_for(statement(gate)).split("`")[1]))
    matrix = np.zeros(GATES[gate].shape, complex)
    for column in range(len(matrix)):
        values = {name: column >> place & 1 for place, name in enumerate("abc")}
        for state in spec.run(values=values).states:
            row = sum(state.registers[name] << place for place, name in enumerate("abc"))
            matrix[row, column] = state.amplitude
    assert matrix == pytest.approx(GATES[gate], abs=1e-5)
