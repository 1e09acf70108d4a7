"""The whole protocol, as `Teleport` runs it and as `estimate` counts it."""

import pytest

import pbtc
from tests.samples import SAMPLES, SCHUR_METHODS, sample
from tests.stdlib.harness import cases

pytestmark = pytest.mark.usefixtures("unoptimised")


def teleport(n, d, k, statements="{}"):
    q = (d - 1).bit_length()
    call = f"Main.Teleport(input, Std.Arrays.Chunks({q}, bob))"
    return f"{{ use (input, bob) = (Qubit[{k * q}], Qubit[{n * q}]); {statements.format(call)} }}"


@pytest.mark.parametrize(
    ("name", "n", "d", "method"),
    cases(
        [
            *((name, 3, 2, method) for name in ("generic", "ppbt_opt") for method in SCHUR_METHODS),
            *(("dpbt_opt", n, d, m) for n, d in ((12, 2), (2, 3)) for m in ("sweep", "amplify")),
            ("mpbt_epr", 100, 2, "amplify"),
            *(("ppbt_epr", n, 2, "amplify") for n in (1, 7, 24)),
            ("dpbt_epr", 11, 37, "amplify"),
            ("multiport", 6, 3, "amplify"),
            ("multiport", 3, 2, "amplify"),
        ],
        quick=[("ppbt_opt", 3, 2, "sweep"), ("multiport", 3, 2, "amplify")],
    ),
)
def test_the_counts_are_qdks_trace_of_teleport(name, n, d, method):
    spec, k = sample(name, n=n, d=d), 2 if name == "multiport" else 1
    options = {"method": method, "goal": "toffoli", "error": 1e-5}
    ours = spec.estimate(physical=False, **options).protocol
    traced = spec.build(**options).context().logical_counts(teleport(n, d, k, "let _ = {};"))
    assert (ours.qubits, ours.toffoli, ours.t, ours.rotations) == (
        traced["numQubits"],
        traced["cczCount"] + traced["ccixCount"],
        traced["tCount"],
        traced["rotationCount"],
    )
    assert ours.measurements == traced["measurementCount"] - k * n.bit_length()
    assert ours.qubits - ours.ancillas == (2 * n + k) * (d - 1).bit_length() + k * n.bit_length()


@pytest.mark.parametrize("method", SCHUR_METHODS)
def test_the_whole_lacks_the_two_schur_transforms_that_meet(method):
    counted = sample("dpbt_opt", n=4).estimate(method=method, goal="gates", physical=False)
    schur = sample("schur", n=4).estimate(goal="gates", physical=False).operation
    saved = counted.resource.two_qubit + counted.measurement.two_qubit - counted.protocol.two_qubit
    assert saved == 2 * schur.two_qubit > 0


def test_with_epr_pairs_the_whole_is_its_parts():
    counted = sample("dpbt_epr", d=3).estimate(physical=False)
    assert counted.protocol.cost == counted.resource.cost + counted.measurement.cost
    assert counted.protocol.depth == counted.resource.depth + counted.measurement.depth


@pytest.mark.parametrize(("k", "method"), [(1, "sweep"), (2, "amplify")])
def test_teleport_returns_the_ports_that_hold_the_inputs(k, method):
    source = (
        (SAMPLES / "ppbt_opt.pbt").read_text("utf-8").replace("ports =", f"inputs = {k}, ports =")
    )
    context = pbtc.loads(source).build(method=method).context()
    shots = context.run(teleport(3, 2, k, "X(input[0]); ({}, MResetEachZ(bob))"), 30, seed=1)
    named = [(ports if k > 1 else [ports], bob) for ports, bob in shots]
    arrived = [[str(bob[port - 1]) for port in ports] for ports, bob in named if ports != [0] * k]
    assert 0 < len(arrived) < len(shots)
    assert all(bits == ["One", "Zero"][:k] for bits in arrived)


def test_the_stages_take_no_name_from_the_files_operations():
    source = (SAMPLES / "ppbt_opt.pbt").read_text("utf-8")
    project = pbtc.loads(source + "op prepare_in_schur_basis(a: bit) { a ^= 1 }").build()
    context = project.context()
    flipped = "{ use a = Qubit[1]; Main.PrepareInSchurBasis(a); MResetZ(a[0]) == One }"
    assert context.eval(flipped)
    assert len(context.eval("Main.Experiment()")) == 5
