"""Whole protocols under each goal and lowering stay within the error that is counted for them."""

from itertools import product

import pytest

from pbtc.circuit.instructions import GRADIENT
from pbtc.commands.build import build_project
from tests.programs import compilation_of
from tests.samples import SCHUR_METHODS, sample
from tests.stdlib import reference
from tests.stdlib.harness import cases, isometry_error, resource_error

SIMULATOR_ERROR = 1e-8
UNCOMPUTATIONS = ("gates", "measurement")
SIZES = [(3, 2), (2, 3), (2, 4)]


def checked_circuits(name, size, **options):
    """Holds the resource and the measurement to their counted errors, and returns their counts."""
    n, d = size
    # One compilation, where `build` and `estimate` would each make their own.
    compilation = compilation_of(sample(name, n=n, d=d), {"restore": True, **options})
    context = build_project(compilation, "+").context()
    circuits = [export.plain for export in compilation.protocol.parts.values()]
    resource, measurement = (compilation.tally(circuit).total for circuit in circuits)
    assert resource.error + measurement.error <= options["error"]
    wanted = reference.resource_state(name, n, d)
    assert resource_error(context, n, d, wanted) <= resource.error + SIMULATOR_ERROR
    operators = reference.kraus_operators(name, n, d)
    assert isometry_error(context, n, d, operators) <= measurement.error + SIMULATOR_ERROR
    return measurement, circuits[1].registers


@pytest.mark.parametrize(
    ("name", "method", "size", "lowering", "erase"),
    cases(
        [
            *product(["generic"], ["sweep"], SIZES, ("table", "arithmetic"), UNCOMPUTATIONS),
            *product(
                ["ppbt_opt"], SCHUR_METHODS[1:], SIZES[:2], ("table", "arithmetic"), ["gates"]
            ),
        ],
        quick=[
            ("generic", "sweep", (3, 2), "arithmetic", "measurement"),
            ("ppbt_opt", "qpe-yamanouchi", (3, 2), "table", "gates"),
        ],
    ),
    ids=str,
)
def test_forced_lowerings(name, method, size, lowering, erase):
    counts, _ = checked_circuits(
        name, size, method=method, lowering=lowering, erase=erase, error=1e-3
    )
    assert counts.error > 0, "no angle was rounded"
    assert (counts.branches > 0) == (erase == "measurement")


@pytest.mark.parametrize(
    ("method", "size", "erase"),
    cases(
        product(SCHUR_METHODS, SIZES, UNCOMPUTATIONS),
        quick=[("qpe-yamanouchi", (3, 2), "measurement")],
    ),
    ids=str,
)
def test_the_fewest_qubits(method, size, erase):
    checked_circuits("generic", size, method=method, goal="qubits", erase=erase, error=1e-6)


@pytest.mark.parametrize(
    ("method", "size", "lowering", "erase"),
    cases(
        [
            *product(["sweep"], [(3, 2)], ["auto"], UNCOMPUTATIONS),
            *product(SCHUR_METHODS, [(2, 2)], ["table"], ["measurement"]),
            ("sweep", (2, 2), "arithmetic", "measurement"),
            ("sweep", (2, 3), "table", "gates"),
        ],
        quick=[("sweep", (3, 2), "auto", "measurement")],
    ),
    ids=str,
)
@pytest.mark.usefixtures("gradient_kept")
def test_a_small_phase_gradient(method, size, lowering, erase):
    """A gradient of b qubits takes 2^b times the amplitudes, so the error must be large."""
    _, registers = checked_circuits(
        "generic", size, method=method, goal="toffoli", lowering=lowering, erase=erase, error=0.5
    )
    assert GRADIENT in registers
