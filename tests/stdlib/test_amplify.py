"""The Q# of `--method amplify` against the dense effects, within the bound that it states."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import pbtc
from pbtc.backends.runtime import load_project
from pbtc.commands.build import build_project
from pbtc.driver.construction import Construction
from pbtc.protocol import methods
from pbtc.style import GOALS, LOWERINGS
from pbtc.theory.diagrams import diagrams
from tests.programs import compilation_of
from tests.samples import sample
from tests.stdlib.harness import (
    cases,
    columns,
    dilated,
    dumped,
    matrix_of,
    outcome_error,
    qudit_width,
    random_state,
)
from tests.theory import dense

pytestmark = pytest.mark.usefixtures("unoptimised")

SIMULATOR_ERROR = 1e-8
TIGHT, LOOSE = 1e-7, 0.2
MEASUREMENTS = ("deterministic", "standard_pgm")
SIZES = [
    *((n, 2, 1) for n in range(1, 7)),
    *((n, 3, 1) for n in range(1, 4)),
    *[(2, 5, 1), (2, 2, 2), (3, 2, 2), (4, 2, 2), (3, 3, 2), (4, 2, 3)],
]
PROBABILISTIC, BY_ROWS = "(2 + content(λ, a)) / (2 + λ[1])", "1 / (a + λ[2])"
VARYING = {
    PROBABILISTIC: lambda shapes, row: (3 + shapes[:, row - 1] - row) / (2 + shapes[:, 0]),
    BY_ROWS: lambda shapes, row: 1 / (row + shapes[:, 1]),
}


def protocol(measurement, n, d, k=1, resource="epr"):
    fields = f"measurement = {measurement}, resource = {resource}"
    return pbtc.loads(
        f"import std protocol {{ ports = {n}, dimension = {d}, inputs = {k}, {fields} }}"
    )


def built(spec, **options):
    """The project's files, and the bound that `estimate` states for them."""
    compilation = compilation_of(spec, {"method": "amplify", **options})
    files = build_project(compilation, "+").files
    circuits = compilation.protocol
    assert compilation.total([circuits.parts["measurement"].plain]).error == 0
    assert circuits.amplification.error <= compilation.options.error
    return files, circuits.amplification.error


def effects_of(files, n, d, k=1):
    """The effects of `Dilate`, by the k numbers in its outcome."""
    context, q, width = load_project(files), qudit_width(d), n.bit_length()
    data = (n + k) * q
    work = data + context.eval("Main.OutcomeQubits()")
    assert work - data == k * width
    ports = f"Std.Arrays.Chunks({q}, q[...{n * q - 1}])"
    call = f"Main.Dilate({ports}, q[{n * q}..{data - 1}], q[{data}..{work - 1}], q[{work}...]);"
    images = columns(context, n + k, d, work + context.eval("Main.WorkQubits()"), call)
    keys = defaultdict(list)
    for key in set().union(*images):
        keys[tuple((key >> data + i * width) % (1 << width) for i in range(k))].append(key)
    parts = {outcome: matrix_of(images, own) for outcome, own in keys.items()}
    return {outcome: part.conj().T @ part for outcome, part in parts.items()}


def differences(got, wanted):
    return [got.get(outcome, 0) - wanted.get(outcome, 0) for outcome in got | wanted]


def worst_distance(got, wanted):
    """Between the outcomes' distributions, on the states that tell some outcome apart best."""
    gaps = differences(got, wanted)
    states = np.hstack([np.linalg.eigh(gap)[1][:, [0, -1]] for gap in gaps])
    return sum(abs(np.einsum("is,is->s", states.conj(), gap @ states)) for gap in gaps).max() / 2


@pytest.mark.parametrize(
    ("measurement", "size", "error"),
    cases(
        product(MEASUREMENTS, SIZES, (TIGHT, LOOSE)),
        quick=[
            ("standard_pgm", (1, 2, 1), TIGHT),
            ("deterministic", (3, 2, 1), TIGHT),
            ("standard_pgm", (4, 2, 1), LOOSE),
            ("deterministic", (2, 5, 1), LOOSE),
            ("standard_pgm", (2, 3, 1), TIGHT),
            ("standard_pgm", (3, 2, 2), TIGHT),
        ],
    ),
    ids=str,
)
def test_the_effects_on_any_state(measurement, size, error):
    files, bound = built(protocol(measurement, *size), error=error)
    wanted = dense.multiport_effects(*size, measurement == "deterministic")
    distance = worst_distance(effects_of(files, *size), wanted)
    # qdk drops tiny amplitudes at every gate, which adds up over the outcomes of three inputs.
    assert distance <= bound + SIMULATOR_ERROR * (2 if size == (4, 2, 3) else 1)
    assert distance >= bound / 20 or bound < 1e-9, "the bound is far from what happens"


@pytest.mark.parametrize(
    ("measurement", "size", "resource"),
    cases(
        product(MEASUREMENTS, [(4, 2, 1), (6, 2, 1), (3, 3, 1), (4, 2, 2)], ["epr", "fn(μ) = 1"]),
        quick=[("deterministic", (4, 2, 1), "epr"), ("standard_pgm", (4, 2, 1), "fn(μ) = 1")],
    ),
    ids=str,
)
def test_what_the_declared_resource_gives_out(measurement, size, resource):
    """Bob and a reference hold S Eᵀ S, where S is the root of Alice's state."""
    (n, d, k), error = size, 0.1
    files, bound = built(protocol(measurement, *size, resource), bound="resource", error=error)
    gaps = differences(
        effects_of(files, *size), dense.multiport_effects(*size, measurement == "deterministic")
    )
    count = len(diagrams(n, d))
    ports = np.eye(d**n) / d ** (n / 2)
    if resource != "epr":
        ports = dense.resource_state(n, d, np.full(count, 1 / count))
    for inputs in np.eye(d**k) / d ** (k / 2), np.diag(np.eye(d**k)[0]):
        root = np.kron(ports, inputs)
        distance = sum(abs(np.linalg.eigvalsh(root @ gap @ root)).sum() for gap in gaps) / 2
        assert bound / 100 < distance <= bound


@pytest.mark.parametrize(
    ("goal", "lowering"),
    cases(product(GOALS, LOWERINGS), quick=[("toffoli", "table"), ("qubits", "auto")]),
)
def test_every_goal_and_lowering_keeps_the_phases_exact(goal, lowering):
    files, bound = built(protocol("standard_pgm", 3, 2), goal=goal, lowering=lowering)
    wanted = dense.multiport_effects(3, 2, 1, deterministic=False)
    assert worst_distance(effects_of(files, 3, 2), wanted) <= bound + SIMULATOR_ERROR


@pytest.mark.parametrize(
    ("g_cell", "g_diagram"),
    cases([(1, 0.25), (0.5, 0.5), (0.75, 0), (0, 1), (0, 0)], quick=[(0.75, 0), (0.5, 0.5)]),
)
def test_any_constant_g(g_cell, g_diagram):
    files, bound = built(protocol(f"generic(fn(λ, a) = {g_cell}, fn(μ) = {g_diagram})", 3, 2))
    wanted = dense.effects(3, 2, lambda *_: g_cell, lambda _: g_diagram)
    by_port = {(port,): effect for port, effect in enumerate(wanted)}
    assert worst_distance(effects_of(files, 3, 2), by_port) <= bound + SIMULATOR_ERROR


@pytest.mark.parametrize(
    ("g_cell", "n", "goal", "error"),
    cases(
        product(VARYING, range(1, 7), ("gates", "toffoli"), (TIGHT, LOOSE)),
        quick=[
            (PROBABILISTIC, 1, "gates", TIGHT),
            (PROBABILISTIC, 3, "toffoli", TIGHT),
            (BY_ROWS, 4, "gates", LOOSE),
        ],
    ),
    ids=str,
)
def test_a_g_that_varies_on_any_state(g_cell, n, goal, error):
    spec = protocol(f"generic(fn(λ, a) = {g_cell}, fn(μ) = 0)", n, 2)
    files, bound = built(spec, goal=goal, error=error)
    wanted = dense.effects(n, 2, VARYING[g_cell], lambda _: 0)
    by_port = {(port,): effect for port, effect in enumerate(wanted)}
    distance = worst_distance(effects_of(files, n, 2), by_port)
    assert distance <= bound + SIMULATOR_ERROR
    assert distance >= bound / 20 or bound < 1e-9, "the bound is far from what happens"


@pytest.mark.parametrize("n", [4, pytest.param(6, marks=pytest.mark.slow)])
def test_a_g_that_varies_with_the_declared_resource(n):
    files, bound = built(sample("ppbt_epr", n=n), bound="resource", error=0.1)
    wanted = dense.effects(n, 2, VARYING[PROBABILISTIC], lambda _: 0)
    gaps = differences(effects_of(files, n, 2), {(k,): effect for k, effect in enumerate(wanted)})
    distance = sum(abs(np.linalg.eigvalsh(gap)).sum() for gap in gaps) / 2 / 2 ** (n + 1)
    assert bound / 100 < distance <= bound


@pytest.mark.parametrize(
    ("g", "size", "choices"),
    cases(
        [
            *product(
                [(1, 1), (1, 0), (1, 0.25), (0.5, 0.5), (0.75, 0), (0, 1)],
                [(3, 2, 1)],
                [(4,)],
            ),
            *product([(1, 1), (1, 0)], [(5, 2, 1)], [(6,), (8,)]),
            *product([(1, 1), (1, 0)], [(3, 3, 1)], [(4,)]),
            *product([(1, 1), (1, 0)], [(3, 2, 2)], [(4, 2)]),
            *product([(1, 1), (1, 0)], [(4, 2, 2)], [(4, 4)]),
        ],
        quick=[
            ((1, 1), (3, 2, 1), (4,)),
            ((1, 0.25), (3, 2, 1), (4,)),
            ((1, 1), (3, 2, 2), (4, 2)),
        ],
    ),
    ids=str,
)
def test_padded_choices_keep_the_effects(g, size, choices, monkeypatch):
    monkeypatch.setattr(methods, "promising_paddings", lambda protocol: [choices])

    def padded(self):
        (variant,) = self.method.variants(self.method, self.request)
        return replace(self, method=variant)

    monkeypatch.setattr(Construction, "cheapest_variant", padded)
    spec = protocol("generic(fn(λ, a) = {}, fn(μ) = {})".format(*g), *size)
    files, bound = built(spec, goal="toffoli")
    assert "AlternatePaddedPhases" in files["src/Circuits.qs"]
    standard, deterministic = (dense.multiport_effects(*size, never) for never in (False, True))
    failure = (0,) * size[2]
    wanted = {
        ports: g[0] * standard[ports] + g[1] * (deterministic[ports] - standard[ports])
        for ports in standard.keys() - {failure}
    }
    wanted[failure] = np.eye(len(standard[failure])) - sum(wanted.values())
    assert worst_distance(effects_of(files, *size), wanted) <= bound + SIMULATOR_ERROR


@pytest.mark.parametrize(
    ("n", "bound"),
    cases(product((7, 15, 31, 63), ("any", "resource")), quick=[(7, "any")]),
)
def test_one_port_short_of_a_power_of_two_costs_about_as_much(n, bound):
    fewer, more = (
        sample("dpbt_epr", n=ports).estimate(method="amplify", bound=bound, physical=False)
        for ports in (n, n + 1)
    )
    assert fewer.amplification.choices == more.amplification.choices == (n + 1,)
    assert fewer.protocol.cost <= 1.15 * more.protocol.cost


@pytest.mark.parametrize(
    "which", [0, *(pytest.param(at, marks=pytest.mark.slow) for at in (3, -1))]
)
def test_a_wrong_phase_fails(which):
    files, bound = built(sample("dpbt_epr"), goal="toffoli")
    text = files["src/Circuits.qs"]
    at = list(re.finditer(r"\bR1\(", text))[which].end()
    wrong = files | {"src/Circuits.qs": f"{text[:at]}0.05 + {text[at:]}"}
    wanted = dense.multiport_effects(3, 2, 1, deterministic=True)
    assert worst_distance(effects_of(wrong, 3, 2), wanted) > 1000 * (bound + SIMULATOR_ERROR)


@pytest.mark.parametrize(
    ("name", "n", "ones", "error"),
    cases(
        [
            *product(("dpbt_epr", "mpbt_epr"), [30], (1, 2), (TIGHT, LOOSE)),
            ("mpbt_epr", 90, 1, 1e-6),
        ],
        quick=[("mpbt_epr", 30, 1, TIGHT)],
    ),
)
def test_many_ports(name, n, ones, error):
    """The input is spread over the sector with so many ports at 1 and the input at 1."""
    files, bound = built(sample(name, n=n), error=error, goal="toffoli")
    assert ("TabledR1" in files["src/Circuits.qs"]) == (n == 90)
    basis = dense.sector(n, 2, [*[1] * ones, *[0] * (n - ones), 1])
    chosen = [0, *np.random.default_rng(0).choice(range(1, len(basis)), 20, replace=False)]
    state = np.zeros(len(basis), complex)
    state[chosen] = random_state(chosen)
    branches = dilated(load_project(files), n, 2, [basis[i] for i in chosen], state[chosen])
    effects = dense.sector_effects(n, 2, basis, deterministic=name == "dpbt_epr")
    assert outcome_error(branches, effects, state) <= bound + SIMULATOR_ERROR


def test_the_dummy_test_is_right_below_every_count():
    cases = "for n in 1..20 for count in n + 1..24 for k in 0..count - 1"
    wrong = f"[1 {cases} where is_a_port(k, n, count) != (k < n)]"
    assert (
        pbtc.loads(f'import std op f() {{ require len({wrong}) == 0, "wrong" }}').check().operations
    )


def test_equal_superpositions_of_any_count():
    counts = [*range(1, 34), 45, 63, 86, 127]
    source = "import std.uniform\n" + "\n".join(
        f"op spread{count}(x: uint(7)) {{ spread_evenly(bits(x), {count}) }}" for count in counts
    )
    context = pbtc.loads(source).build().context()
    for count in counts:
        state = dumped(context, 7, f"Main.Spread{count}(q);")
        assert state == pytest.approx(dict.fromkeys(range(count), count**-0.5), abs=1e-12)


@pytest.mark.parametrize(("n", "k"), cases([(5, 3), (7, 2), (6, 4), (9, 3)], quick=[(5, 3)]))
def test_each_choice_names_the_port_that_it_fetches(n, k):
    """Each port holds its own number, and the interpreter follows every list of choices."""
    spec = pbtc.loads(f"""
        import std
        op follow(ports: work padded_row({n})[{n}], choices: work uint({n.bit_length()})[{k}]) {{
            for i in 1..{n} {{ ports[i] ^= i }}
            spread_choices[{n}, {k}, {n.bit_length()}](choices)
            fetch_ports[{n}, {n}, {k}, {n.bit_length()}](ports, choices)
            place_choices[{n}, {k}, {n.bit_length()}](choices)
        }}
    """)
    states = [state.registers for state in spec.run(shots=10**6).states]
    named = [tuple(choice + 1 for choice in state["choices"]) for state in states]
    assert named == [tuple(state["ports"][:k]) for state in states]
    assert sorted(named) == [p for p in product(range(1, n + 1), repeat=k) if len(set(p)) == k]
