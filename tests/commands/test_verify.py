"""`verify` against figures known in closed form."""

import re
from itertools import product
from math import cos, pi

import pytest

import pbtc
from pbtc.backends.simulator import Simulator
from pbtc.commands.verify_protocol import verify_simulated
from pbtc.experiment.circuit import Experiment
from pbtc.protocol.methods import METHODS
from tests.programs import compilation_of
from tests.samples import PROTOCOLS, SAMPLES, applies, sample
from tests.stdlib.harness import cases

pytestmark = pytest.mark.usefixtures("remembered")


def check_figures(name, n, d, fidelity, success, **options):
    result = sample(name, n=n, d=d).verify(**options)
    assert (result.fidelity, result.success) == pytest.approx((fidelity, success), abs=1e-9)
    assert result.ok


@pytest.mark.parametrize("method", METHODS)
def test_three_epr_pairs(method):
    check_figures("dpbt_epr", 3, 2, 0.625, 1, method=method)


def test_one_flipped_sign_fails():
    compilation = compilation_of(sample("dpbt_epr"))
    files = Experiment(compilation).files()
    assert verify_simulated(compilation, Simulator(files)).ok

    flipped, count = re.subn(
        r"(operation SweepStep.*?Ry\()", r"\1-1.0 * ", files["src/Circuits.qs"], count=1, flags=re.S
    )
    assert count == 1
    result = verify_simulated(compilation, Simulator(files | {"src/Circuits.qs": flipped}))
    assert not result.ok
    assert result.fidelity < 0.62
    assert "FAILED" in str(result)


@pytest.mark.parametrize(
    ("n", "d"),
    cases([*product(range(1, 6), [2]), (2, 3), (3, 3), (2, 4)], quick=[(4, 2)]),
)
def test_optimal_probabilistic_teleportation_is_exact(n, d):
    success = n / (n + d**2 - 1)
    check_figures("ppbt_opt", n, d, success, success)


@pytest.mark.parametrize("n", cases(product(range(1, 7)), quick=[(4,)]))
def test_optimal_deterministic_qubits(n):
    check_figures("dpbt_opt", n, 2, cos(pi / (n + 2)) ** 2, 1)


@pytest.mark.parametrize(("n", "d"), cases([(1, 3), (2, 3), (3, 3), (2, 4), (2, 5)], [(2, 3)]))
def test_optimal_deterministic_with_few_ports(n, d):
    check_figures("dpbt_opt", n, d, n / d**2, 1)


@pytest.mark.parametrize(
    ("name", "method"),
    cases(
        [(name, method) for name, method in product(PROTOCOLS, METHODS) if applies(method, name)],
        quick=[("generic", "sweep"), ("ppbt_epr", "sweep"), ("mpbt_opt", "amplify")],
    ),
)
def test_the_samples_agree_with_theory(name, method):
    result = sample(name).verify(method=method)
    assert result.ok
    assert result.tolerance < 1e-7


def with_inputs(name, n, d, k):
    source = (SAMPLES / f"{name}.pbt").read_text("utf-8")
    return pbtc.loads(source.replace("ports =", f"inputs = {k}, ports ="), n=n, d=d)


@pytest.mark.parametrize(
    ("name", "size"),
    cases(
        product(
            ("dpbt_epr", "mpbt_epr", "dpbt_opt", "ppbt_opt"),
            [(2, 2, 2), (3, 2, 2), (4, 2, 2), (3, 3, 2), (4, 2, 3)],
        ),
        quick=[("dpbt_opt", (3, 2, 2)), ("ppbt_opt", (3, 2, 2))],
    ),
    ids=str,
)
def test_several_inputs_agree_with_theory(name, size):
    result = with_inputs(name, *size).verify()
    assert result.ok and result.tolerance < 2e-6


def test_a_loose_polynomial_is_held_to_its_own_bound():
    result = sample("mpbt_epr", n=4).verify(method="amplify", error=0.1)
    assert result.ok and 1e-4 < abs(result.success - result.expected.success) < 0.1


def test_a_dimension_past_the_schur_transforms():
    assert sample("mpbt_epr", n=1, d=21).verify(method="amplify").ok
