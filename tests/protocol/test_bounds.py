"""What `--bound fidelity` promises of the whole circuit, and what is said beside it."""

from itertools import combinations, product
from math import sqrt

import pytest

import pbtc
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.protocol import polynomials
from tests.programs import compilation_of
from tests.samples import sample
from tests.stdlib.harness import cases
from tests.stdlib.test_amplify import protocol

FIDELITY = {"method": "amplify", "bound": "fidelity"}
WEAK = "generic(fn(λ, a) = 1 / 10**4, fn(μ) = 0)"
MIXED = "generic(fn(λ, a) = 1 / 4, fn(μ) = 1 / 2)"
STEP = "generic(fn(λ, a) = 1 / a, fn(μ) = 0)"
MEASUREMENTS = ("deterministic", "standard_pgm", "probabilistic_epr", WEAK, MIXED, STEP)
RESOURCES = ("epr", "optimal_deterministic", "optimal_probabilistic")
SIZES = [*((n, 2, 1) for n in range(1, 6)), (3, 3, 1), (3, 2, 2)]


def is_possible(measurement, size):
    return size[1:] == (2, 1) or measurement not in ("probabilistic_epr", STEP)


def degree(spec, bound, error):
    options = {"method": "amplify", "bound": bound, "error": error}
    return compilation_of(spec, options).requests[0].amplification().degree


@pytest.mark.parametrize(
    ("measurement", "resource", "size", "error"),
    cases(
        (
            (measurement, resource, size, error)
            for measurement, resource, size in product(MEASUREMENTS, RESOURCES[:2], SIZES)
            for error in ((1e-2, 1e-6) if size[0] == 4 else (1e-2,))
            if is_possible(measurement, size)
        ),
        quick=[
            ("deterministic", "epr", (3, 2, 1), 1e-2),
            ("standard_pgm", "epr", (4, 2, 1), 1e-2),
            ("probabilistic_epr", "epr", (3, 2, 1), 1e-2),
        ],
    ),
    ids=str,
)
def test_the_reported_loss_is_the_simulated_one(measurement, resource, size, error):
    spec = protocol(measurement, *size, resource)
    # The goal `toffoli` pads the choices. For qutrits its phase gradient is too large to simulate.
    options = FIDELITY | {"error": error, "goal": "toffoli" if size[1] == 2 else "gates"}
    counted, found = spec.estimate(physical=False, **options), spec.verify(**options)
    ideal, reported = found.expected, counted.amplification.error
    ratio = found.fidelity / found.success - ideal.fidelity / ideal.success
    lost = max(abs(ratio), abs(found.success - ideal.success))
    rounding = 2 * counted.protocol.error / sqrt(ideal.success)
    assert found.ok and reported + rounding <= error
    assert lost == pytest.approx(reported, abs=rounding + 1e-8)


def test_verify_allows_f_to_move_with_both_p_and_their_ratio():
    options = FIDELITY | {"error": 0.2}
    failing, certain = (sample(name, n=2) for name in ("mpbt_epr", "dpbt_epr"))
    for spec, factor in (failing, 2), (certain, 1):
        reported = spec.estimate(physical=False, goal="gates", **options).amplification.error
        assert reported > 1e-3
        assert spec.verify(**options).tolerance == pytest.approx(factor * reported, abs=2e-8)


@pytest.mark.parametrize("measurement", ["deterministic", WEAK])
def test_rounded_angles_leave_the_polynomial_most_of_the_error(measurement):
    spec = protocol(measurement, 8, 2, resource="optimal_deterministic")
    shares = compilation_of(spec, FIDELITY | {"error": 1e-2}).requests[0].shares(True)
    moved = 2 * shares.rounding / sqrt(spec.theory().success)
    assert shares.polynomial > 9e-3 and moved + shares.polynomial == pytest.approx(1e-2)


@pytest.mark.parametrize(
    ("measurement", "resource", "size", "error"),
    cases(
        (
            case
            for case in product(
                MEASUREMENTS,
                RESOURCES,
                [(2, 2, 1), (3, 2, 1), (12, 2, 1), (4, 3, 1), (5, 2, 2)],
                (0.3, 1e-2, 1e-5),
            )
            # Under MIXED, a trace distance does not bound the change in F/p.
            if is_possible(case[0], case[2]) and case[0] != MIXED
        ),
        quick=[("standard_pgm", "epr", (12, 2, 1), 1e-2), (STEP, "epr", (3, 2, 1), 1e-5)],
    ),
    ids=str,
)
def test_no_other_bound_needs_a_lower_degree(measurement, resource, size, error):
    spec = protocol(measurement, *size, resource)
    others = (degree(spec, bound, error) for bound in ("any", "resource"))
    assert degree(spec, "fidelity", error) <= min(others)


@pytest.mark.parametrize(
    ("n", "d", "k"), cases([(2000, 5, 1), (10_000, 16, 1), (200, 8, 2)], quick=[(2000, 5, 1)])
)
def test_epr_pairs_whose_diagrams_are_too_many_to_list(n, d, k):
    spec, other = protocol("standard_pgm", n, d, k), "resource" if k == 1 else "any"
    assert degree(spec, "fidelity", 1e-2) <= degree(spec, other, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most"), [("ppbt_epr", 7e4), ("dpbt_opt", 1.1e5)])
def test_the_cost_of_the_measurement_at_a_thousand_ports(name, most):
    assert sample(name, n=1000).estimate(physical=False, **FIDELITY).measurement.cost <= most


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ppbt_epr", "dpbt_opt"])
def test_fewer_ports_never_cost_much_more(name):
    sizes = [15, 16, 41, 48, 92, 96]
    costs = [sample(name, n=n).estimate(physical=False, **FIDELITY).measurement.cost for n in sizes]
    assert max(fewer / more for fewer, more in combinations(costs, 2)) < 1.3


def test_the_notes_say_what_is_bounded():
    spec, options = sample("ppbt_epr", n=2), {"bound": "fidelity", "physical": False}
    counted = spec.estimate(method="amplify", **options)
    (note,) = counted.notes
    assert counted.amplification.bound == "fidelity"
    assert "F/p" in note and "declared resource" in note and "trace distance" not in note
    with pytest.warns(pbtc.PbtWarning, match="`--bound` has no effect"):
        (note,) = spec.estimate(**options).notes
    assert "applies only to amplification" in note


def test_best_gives_up_on_a_degree_that_cannot_win(monkeypatch):
    asked, design = [], polynomials.design

    def spied(*arguments):
        asked.append(arguments[-1])
        return design(*arguments)

    monkeypatch.setattr(polynomials, "design", spied)
    options = {"method": "best", "goal": "toffoli"}
    for bound, methods in ("any", ["sweep"]), ("fidelity", ["sweep", "amplify"]):
        built = compilation_of(sample("ppbt_epr", n=1000), options | {"bound": bound}).constructions
        assert [one.method.name for one in built] == methods
    assert len(asked) == 2 and max(asked) < 5000


@pytest.mark.slow
def test_a_hopeless_degree_is_refused_with_what_to_use():
    with pytest.raises(PbtError, match="`--bound fidelity` or `--method sweep`") as caught:
        sample("ppbt_epr", n=100_000).check(method="amplify")
    assert caught.value.diagnostics[0].code is Code.LIMIT
