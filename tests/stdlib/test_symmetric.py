"""The resource state with no Schur transform, against the dense one."""

from itertools import product
from math import comb, sqrt

import numpy as np
import pytest

import pbtc
from pbtc.driver.construction import cheapest_protocol
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from tests.gates import distance, run_gates
from tests.lower.superposed import lowered
from tests.programs import compilation_of, compiled
from tests.samples import sample
from tests.stdlib import reference
from tests.stdlib.harness import cases, resource_error
from tests.theory import dense

pytestmark = pytest.mark.usefixtures("unoptimised")

# Each as a formula of the Young diagram μ, and of the length b of its second row.
WEIGHTS = {
    "uneven": ("(3 * μ[2] + 1)**2 % 7 + 1", lambda b: (3 * b + 1) ** 2 % 7 + 1),
    "one diagram": ("μ[2] == 1", lambda b: b == 1),
    "symmetric only": ("μ[2] == 0", lambda b: b == 0),
}


def with_weights(name, n):
    fields = f"ports = {n}, dimension = 2, measurement = standard_pgm"
    spec = pbtc.loads(f"import std\nprotocol {{ {fields}, resource = fn(μ) = {WEIGHTS[name][0]} }}")
    weights = np.array([WEIGHTS[name][1](b) for b in range(n // 2 + 1)], float)
    return spec, dense.resource_state(n, 2, weights / weights.sum())


def resource_circuit(spec, **options):
    """With a phase gradient wherever the goal allows one."""
    compilation = compilation_of(spec, {"preparation": "symmetric", **options})
    source, cache = compilation.constructions[0].sources()[0], LoweringCache()
    circuit = Entries([source], compilation.options.style, compilation.options.error, cache)
    return circuit.of(source), cache.resources.of(circuit.of(source)).total


@pytest.mark.parametrize(
    ("name", "n"),
    cases(
        product(["dpbt_opt", "ppbt_opt", "dpbt_epr"], range(1, 7)),
        quick=[("dpbt_opt", 1), ("dpbt_opt", 6), ("ppbt_opt", 3), ("dpbt_epr", 2)],
    ),
)
def test_the_samples(name, n):
    context = sample(name, n=n).build(preparation="symmetric").context()
    assert resource_error(context, n, 2, reference.resource_state(name, n, 2)) < 1e-10


@pytest.mark.parametrize(
    ("name", "n"), cases(product(WEIGHTS, range(2, 7)), quick=[("uneven", 5), ("one diagram", 4)])
)
def test_any_weights(name, n):
    spec, wanted = with_weights(name, n)
    assert resource_error(spec.build(preparation="symmetric").context(), n, 2, wanted) < 1e-10


@pytest.mark.parametrize(
    ("n", "goal", "lowering"),
    cases(
        [
            (2, "toffoli", "table"),
            (4, "toffoli", "table"),
            (2, "toffoli", "arithmetic"),
            (5, "depth", "table"),
            (4, "qubits", "auto"),
        ],
        quick=[(2, "toffoli", "table")],
    ),
)
def test_rounded_angles_stay_within_the_reported_error(n, goal, lowering):
    spec, wanted = with_weights("uneven", n)
    circuit, total = resource_circuit(spec, goal=goal, lowering=lowering, error=1e-3)
    state, dirty = run_gates(circuit, {0: 1})
    # The dense state is symmetric under reversing the ports, so their order does not matter.
    dense_state = {bob << n | alice: a for (alice, bob), a in np.ndenumerate(wanted)}
    assert max(distance(state, dense_state), dirty) < total.error + 1e-10 < 1e-3


@pytest.mark.parametrize("most", [pytest.param(150, marks=pytest.mark.slow), 21])
def test_the_pairs_are_split_rightly_beyond_the_sizes_of_dense_states(most):
    width, total = most.bit_length(), 0.0
    registers = f"k: const int(0..{most}), c: work uint({width})"
    text = f"import std\nop f({registers}) {{ split_pairs(k, c, {most}) }}"
    circuit, counts = lowered(compiled(text, goal="toffoli"))
    share, central = (most + 1) ** -0.5, [comb(2 * c, c) / 4**c for c in range(most + 1)]
    wanted = {}
    for k in range(most + 1):
        total += central[k]
        wanted |= {c << width | k: share * sqrt(central[c] / total) for c in range(k + 1)}
    state, dirty = run_gates(circuit, dict.fromkeys(range(most + 1), share))
    assert max(distance(state, wanted), dirty) < counts.error + 1e-12 < 1e-6


@pytest.mark.parametrize("error", [1e-6, 0.1])
def test_a_whole_protocol_runs_at_any_error(error):
    options = {"preparation": "symmetric", "lowering": "table", "error": error}
    assert sample("dpbt_opt", n=2).verify(**options).ok


@pytest.mark.slow
def test_a_thousand_ports_cost_under_a_hundred_toffolis_each():
    _, total = resource_circuit(sample("ppbt_opt", n=1000), goal="toffoli", error=5e-7)
    assert total.cost < 100 * 1000 and total.error < 5e-7


@pytest.mark.slow
def test_a_hundred_thousand_ports_compile():
    found = sample("dpbt_opt", n=100_000).estimate(preparation="symmetric", physical=False)
    assert found.resource.cost < 200 * 100_000


@pytest.mark.parametrize(
    ("n", "goal", "method"),
    cases(
        product(
            [1, 2, 5, 11, 14, 20, 40, 130],
            ["gates", "toffoli", "qubits", "depth"],
            ["sweep", "amplify"],
        ),
        quick=[(1, "gates", "sweep"), (20, "toffoli", "amplify")],
    ),
)
def test_auto_is_no_worse_than_either(n, goal, method):
    def measure(preparation):
        options = {"goal": goal, "method": method, "preparation": preparation}
        constructions = compilation_of(sample("dpbt_opt", n=n), options).constructions
        protocol = cheapest_protocol(constructions)
        return constructions[0].measure(protocol.circuits, protocol.qubits)

    assert measure("auto") == min(measure("schur"), measure("symmetric"))


@pytest.mark.parametrize(
    ("name", "sizes", "reason", "instead"),
    [
        ("dpbt_opt", {"d": 3}, "its `dimension` can be at most 2, not 3", "schur"),
        ("dpbt_epr", {"d": 3}, "its `dimension` can be at most 2, not 3", "auto"),
        ("ppbt_opt", {"n": 200_001}, "its `ports` can be at most 200,000", "schur"),
    ],
)
def test_what_it_cannot_prepare_is_refused(name, sizes, reason, instead):
    with pytest.raises(pbtc.PbtError) as caught:
        sample(name, **sizes).estimate(preparation="symmetric")
    (refusal,) = caught.value.diagnostics
    assert reason in refusal.message and refusal.help == f"use `--preparation {instead}`"
