"""What a release stored still opens. The files beside this one never change."""

import json
import shutil
from pathlib import Path

import pytest

import pbtc
from pbtc import cli

HERE = Path(__file__).parent


def test_source_of_version_1_keeps_its_meaning():
    spec = pbtc.load(HERE / "version_1.pbt")
    (state,) = spec.run(op="arithmetic", values={"mod": 2, "radians": 1}).states
    assert state.registers == {"mod": 3, "radians": 1, "inputs": [1, 0], "best": 4}
    assert spec.verify(op="quantum").ok
    assert spec.verify().fidelity == pytest.approx((2 + 3**0.5) / 8)


def test_a_project_of_version_1_is_rebuilt_unless_it_was_edited(tmp_path):
    project = pbtc.loads("op other(x: uint(2)) { x += 1 }").build()
    kept, edited = (shutil.copytree(HERE / "project_1", tmp_path / name) for name in "ab")
    project.write(kept)
    assert "Other" in (kept / "src" / "Main.qs").read_text(encoding="utf-8")
    (edited / "src" / "Main.qs").write_text("// Mine")
    with pytest.raises(pbtc.PbtError, match="was edited"):
        project.write(edited)


def test_a_scan_of_version_1_is_resumed(tmp_path):
    for name in "scan_1.csv", "scan_1.csv.journal":
        shutil.copy(HERE / name, tmp_path)
    spec = pbtc.load(HERE / "scan_1.pbt")
    scan = spec.scan("estimate", {"n": [2, 3]}, physical=False, output=tmp_path / "scan_1.csv")
    stored = (HERE / "scan_1.csv.journal").read_text().splitlines()
    journal = (tmp_path / "scan_1.csv.journal").read_text().splitlines()
    assert scan.ok and journal[:-1] == stored and "n=3" in journal[-1].replace(" ", "")


def test_a_verification_of_version_1_with_skipped_inputs_is_read_back(tmp_path):
    for end in "", ".journal":
        shutil.copy(HERE / f"scan_1_verify.csv{end}", tmp_path)
    spec, output = pbtc.load(HERE / "scan_1_verify.pbt"), tmp_path / "scan_1_verify.csv"
    assert spec.scan("verify", {"w": [2]}, output=output).points[0].result.operations[0].skipped
    assert output.read_bytes() == (HERE / output.name).read_bytes()


def test_the_runs_of_a_scan_of_version_1_are_read_back(tmp_path):
    files = [Path(shutil.copy(HERE / f"scan_1_run.csv{end}", tmp_path)) for end in ("", ".journal")]
    stored = [path.read_bytes() for path in files]
    scan = pbtc.load(HERE / "scan_1.pbt").scan("run", {"n": [2]}, seed=1, output=files[0])
    assert isinstance(scan.points[0].result, pbtc.OperationRun)
    assert [path.read_bytes() for path in files] == stored


def test_an_experiment_of_version_1_is_analysed_run_and_submitted(tmp_path, capsys):
    folder = shutil.copytree(HERE / "experiment_1", tmp_path / "stored")
    found = pbtc.analyze(folder)
    assert (found.shots, found.backend, found.certified) == (300, "aer", True)
    assert (found.success, found.state_fidelity) == pytest.approx((0.360000, 0.944444), abs=1e-6)
    assert cli.main(["submit", str(folder), "--target", "ionq.simulator", "--dry-run"]) == 0
    assert "6 jobs, each of 5 qubits, 9 two-qubit gates" in capsys.readouterr().out
    source = json.loads((folder / "experiment.json").read_text())["source"]
    (path := tmp_path / source["file"]).write_text(source["text"])
    (folder / "counts.json").unlink()
    again = pbtc.load(path, n=2).experiment(folder, backend="aer", shots=50, seed=1, noise_2q=0.01)
    assert again.certified and again.routed_two_qubit_gates == 9
