"""pbtc as a pip user gets it: no checkout, and no samples folder."""

import json
import os
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from pbtc.cli.samples import samples
from pbtc.diagnostics.errors import PbtError
from tests.samples import ROOT, SAMPLES


def run(*command, cwd, path=""):
    environment = os.environ | {"PYTHONPATH": str(path)}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_alone_verifies_a_sample(tmp_path):
    """It needs the wheel's entry point, samples, grammar, standard library and handwritten Q#."""
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        archive.extractall(site := tmp_path / "site")
    script = """if True:
        import importlib.metadata, pbtc
        (command,) = importlib.metadata.distribution("pbtc").entry_points.select(name="pbtc")
        for words in "samples", "verify samples/dpbt_epr.pbt -D n=2 --json":
            assert command.load()(words.split()) == 0
        print(pbtc.__file__)
    """
    *_, verified, loaded = run(sys.executable, "-c", script, cwd=tmp_path, path=site).splitlines()
    assert loaded == str(site / "pbtc/__init__.py")
    assert json.loads(verified)["fidelity"] == pytest.approx((2 + 3**0.5) / 8)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as one commit, without what git ignores."""
    folder = tmp_path_factory.mktemp("repository")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in ["init"], ["add", "."], [*settings, "commit", "--no-gpg-sign", "-m", "Snapshot"]:
        run("git", *step, cwd=folder)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_outside_the_checkout(route, repository, tmp_path):
    if route == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", cwd=repository)
        (requirement,) = (tmp_path / "dist").glob("*.whl")
    else:
        requirement = f"git+{repository.as_uri()}"
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    scripts = tmp_path / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=tmp_path)

    def pbtc(*arguments):
        return json.loads(run(scripts / "pbtc", *arguments, "--json", cwd=tmp_path))

    run(scripts / "pbtc", "samples", cwd=tmp_path)
    spec = "samples/dpbt_epr.pbt"
    pbtc("build", spec)
    assert (tmp_path / "build/dpbt_epr/src/Pbtc/Protocol.qs").is_file()
    # F = 5/8 at three ports, so a state arrives with fidelity (2F + 1) / 3.
    assert pbtc("verify", spec)["fidelity"] == pytest.approx(5 / 8)
    shots = pbtc("run", spec, "--shots", "10000", "--seed", "1")
    assert shots["state_fidelity"] == pytest.approx(3 / 4, abs=0.02)
    assert pbtc("build", spec, "--emit", "qir")["profile"] == "base"


def copy_samples(folder):
    return CliRunner().invoke(samples, [str(folder)], catch_exceptions=False)


def test_samples_are_copied_and_nothing_is_overwritten(tmp_path):
    folder = tmp_path / "my samples" / "é"
    assert copy_samples(folder).exit_code == 0
    wanted = {path.name: path.read_bytes() for path in SAMPLES.glob("*.pbt")}
    wanted["first_figure.ipynb"] = (SAMPLES / "first_figure.ipynb").read_bytes()
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == wanted
    (folder / "schur.pbt").write_text("mine")
    (folder / "generic.pbt").unlink()
    assert "Copied 1 of" in copy_samples(folder).output
    wanted["schur.pbt"] = b"mine"
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == wanted
    assert "Copied 0 of" in copy_samples(folder).output


def test_samples_cannot_go_under_a_file(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(PbtError, match="cannot write"):
        copy_samples(tmp_path / "file" / "samples")
