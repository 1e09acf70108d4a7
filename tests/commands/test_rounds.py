"""Every command on a protocol in rounds."""

import json

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

import pbtc
from pbtc.backends.runtime import load_project
from pbtc.results.readout import ShotLayout, decode
from tests.emit.qir.runner import run_qir
from tests.noise.exact import figures
from tests.samples import SAMPLES, sample
from tests.stdlib import reference
from tests.theory import whole

pytestmark = pytest.mark.usefixtures("remembered")

TEXT = (SAMPLES / "recycle.pbt").read_text(encoding="utf-8")
STATE = np.array([0.6, 0.8j])


def for_copies(n, state=STATE):
    """The probability that two copies of a state both arrive, by dense matrices."""
    effects = whole.effects_of_rounds(n, 2, 2, reference.definition("dpbt_epr", n, 2)[0])
    return whole.figures(n, 2, effects, reference.resource_state("dpbt_epr", n, 2), state=state)[0]


def test_run_names_a_port_for_each_round():
    found = sample("recycle").run(state=STATE, shots=100_000, seed=1)
    assert {*found.outcomes} == {0, (1, 2), (1, 3), (2, 1), (2, 3), (3, 1), (3, 2)}
    assert abs(found.state_fidelity - for_copies(3)) < 4 * found.state_fidelity_error
    assert found.success == 1 and found.classical_bound is None


@pytest.mark.parametrize("field", ["rounds", "inputs"])
def test_a_note_says_that_copies_need_not_have_theorys_success(field):
    text = TEXT.replace("= deterministic", "= standard_pgm").replace("rounds =", f"{field} =")
    found = pbtc.loads(text, n=3).run(shots=100_000, seed=1)
    assert abs(found.success - found.expected["success"]) > 10 * found.success_error
    assert any("mean over all joint states" in note for note in found.notes)


def test_the_optimised_circuit_is_exact():
    found = sample("recycle").run(state=STATE, noise_2q=0)
    assert (found.success, found.state_fidelity) == pytest.approx((1, for_copies(3)), abs=1e-9)


def test_openqasm_is_coherent():
    circuit = qasm3.loads(sample("recycle", n=2).qasm(state=STATE).text)
    measured = [circuit.find_bit(one.qubits[0]).index for one in circuit if one.name == "measure"]
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    found = figures(enumerate(state.probabilities(measured)), 2, inputs=2)
    assert found == pytest.approx((1, for_copies(2)), abs=1e-9)


@pytest.mark.parametrize("n", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_an_adaptive_target_branches_on_the_outcome(n):
    qir = sample("recycle", n=n).qir(state=STATE, target="quantinuum.sim.h2-1e")
    assert "br i1" in qir.text and "`--uncompute gates`" in qir.notes[0]
    found = decode(ShotLayout(n, 2, 2, 2), run_qir(qir.text, 300, seed=1))
    assert found.success == 1
    assert abs(found.state_fidelity - for_copies(n)) < 4 * found.state_fidelity_error


@pytest.mark.parametrize(
    "options", [{"profile": "base"}, {"profile": "adaptive_ri", "uncompute": "gates"}], ids=str
)
def test_other_qir_does_not_branch(options):
    assert "br i1" not in sample("recycle").qir(**options).text


def test_a_project_compiles_for_either_kind_of_target():
    files = sample("recycle").build().files
    base, adaptive = (
        str(load_project(files, profile).compile("Main.Experiment()"))
        for profile in ("Base", "Adaptive_RI")
    )
    assert "br i1" in adaptive and "br i1" not in base


def test_teleport_returns_a_port_for_each_round():
    program = """{
        use (input, bob) = (Qubit[2], Qubit[3]);
        let ports = Main.Teleport(input, Std.Arrays.Chunks(1, bob));
        ResetAll(bob);
        ports
    }"""
    named = sample("recycle").build().context().run(program, 60, seed=1)
    assert {*map(tuple, named)} == {(1, 2), (1, 3), (2, 1), (2, 3), (3, 1), (3, 2)}


@pytest.mark.parametrize("uncompute", ["auto", "gates"])
def test_estimate_counts_what_build_writes(uncompute):
    spec, options = sample("recycle", n=4, R=3), {"goal": "toffoli", "uncompute": uncompute}
    found = spec.estimate(physical=False, **options)
    files = spec.build(state="0", no_optimize=True, **options).files
    path, read = "src/Pbtc/Protocol.qs", "Std.Measurement.MeasureEachZ(register))"

    def counted(port):
        """qdk's counts, if every decision finds this port."""
        forced = files | {path: files[path].replace(read, f"{read} * 0 + {port}")}
        counts = load_project(forced).logical_counts("Main.Experiment()")
        return counts["cczCount"] + counts["ccixCount"], counts["rotationCount"]

    assert counted(1) == (found.protocol.toffoli, found.protocol.rotations)
    is_costliest = any("costliest" in note for note in found.notes)
    assert (counted(3) < counted(1)) == is_costliest == (uncompute == "auto")


def test_rounds_share_one_schur_transform():
    one = sample("dpbt_epr", n=100)
    plain, restoring = (one.estimate(physical=False, restore=r).protocol.cost for r in (0, 1))
    found = sample("recycle", n=100, R=3).estimate(physical=False)
    assert plain < found.protocol.cost < 0.5 * (2 * restoring + plain)
    assert plain < found.measurement.cost < 0.5 * (2 * restoring + plain)
    assert found.protocol.error <= found.error_budget


def test_estimate_finds_the_fewest_ports():
    found = sample("recycle").estimate(fidelity=0.5, physical=False)
    assert found.ports == 5 and found.guaranteed["fidelity"] == pytest.approx(0.5596221, abs=1e-5)
    assert found.guaranteed["state_fidelity"] == pytest.approx((4 * 0.5596221 + 1) / 5, abs=1e-5)


def test_an_experiment_gets_figures_and_no_verdict(tmp_path):
    with pytest.warns(pbtc.PbtWarning, match="a further round needs the state"):
        found = sample("recycle", n=2).experiment(
            tmp_path, backend="aer", shots=2000, seed=1, search=1
        )
    assert found.certified is None and found.success == 1
    assert abs(found.state_fidelity - for_copies(2)) < 4 * found.state_fidelity_error
    stored = json.loads((tmp_path / "experiment.json").read_bytes())
    assert [*stored["decoding"].values()] in ([[1, 2], [2, 1]], [[2, 1], [1, 2]])
    assert not stored["random_port"] and not stored["synthesised"]


def test_check_and_a_scan_take_rounds():
    assert str(sample("recycle").check()) == "ok: a protocol with n = 3, d = 2 and 2 rounds"
    scan = sample("recycle", n=4).scan("theory", {"R": [1, 2, 3]}, jobs=1)
    found = [point.result.fidelity for point in scan.points]
    assert found == pytest.approx([0.7328388944, 0.4298586056, 0.1813067955], abs=1e-10)


def test_one_round_is_the_plain_protocol():
    assert sample("recycle", R=1).qasm().two_qubit == sample("dpbt_epr").qasm().two_qubit


def test_rounds_is_not_a_reserved_word():
    text = TEXT.replace("param R", "param rounds").replace("= R", "= rounds")
    assert pbtc.loads(text).check().rounds == 2


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (TEXT.replace("R = 2", "R = 4"), {}, "`rounds` is 4, but each needs a port of its own"),
        (TEXT.replace("R = 2", "R = 0"), {}, "`rounds` must be at least 1"),
        (TEXT.replace("R = 2", "R = 101"), {}, "`rounds` can be at most 100"),
        (TEXT.replace("= R", "= R inputs = 2"), {}, "restores only for one input"),
        (TEXT, {"method": "amplify"}, "cannot restore the state, as a further round needs"),
        (TEXT, {"method": "qpe-standard"}, "it builds one round, and `rounds` is 2"),
        (
            TEXT.replace("= deterministic", "= generic(fn(λ, a) = 2 / sum(λ), fn(μ) = 0)"),
            {},
            r"is 2 for λ = \(1",
        ),
    ],
    ids=range(7),
)
def test_refusals(text, options, cause):
    with pytest.raises(pbtc.PbtError, match=cause):
        pbtc.loads(text).check(**options)
