"""Output that cannot be written gives a plain error and a failing status."""

import errno
import os
import subprocess
import sys
from threading import Thread

import pytest

from pbtc.cli import main
from tests.samples import SAMPLES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit")

EPR = str(SAMPLES / "dpbt_epr.pbt")
FULL = "error[E603]: cannot write standard output: No space left on device\n"


@pytest.fixture
def run_with(monkeypatch, tmp_path):
    """Runs a command as if the process had been started with these standard streams."""
    monkeypatch.chdir(tmp_path)

    def run(line, **streams):
        with monkeypatch.context() as patch:
            for name, stream in streams.items():
                patch.setattr(sys, name, stream)
                patch.setattr(sys, f"__{name}__", stream)
            return main([EPR if word == "EPR" else word for word in line.split()])

    return run


@pytest.fixture
def full():
    with open("/dev/full", "w") as device:
        yield device


def limited(words, blocks, unbuffered="1", **keywords):
    """Under `ulimit -f`. Python would also cut its own bytecode files short."""
    settings = {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    command = ["bash", "-c", f'ulimit -f {blocks}; exec "$@"', "-", sys.executable, "-m", "pbtc"]
    environment = os.environ | settings
    return subprocess.run(
        [*command, *words], env=environment, stderr=subprocess.PIPE, text=True, **keywords
    )


@pytest.mark.parametrize(
    "line",
    [
        *("--help", "--version", "build --help", "samples", "submit --list-targets"),
        *("theory EPR", "theory EPR --json", "theory EPR --csv", "theory EPR -D n=2,3"),
        *("theory EPR -D n=2,3 --csv", "theory EPR -D n=2,3 --json"),
    ],
)
def test_a_full_disk(line, run_with, full, capsys, monkeypatch):
    monkeypatch.delenv("AZURE_QUANTUM_CONNECTION_STRING", raising=False)
    assert run_with(line, stdout=full) == 2
    assert capsys.readouterr().err.endswith(FULL)


def test_an_error_whose_json_is_lost_is_still_told(run_with, full, capsys):
    assert run_with("check missing.pbt --json", stdout=full) == 2
    assert capsys.readouterr().err.splitlines()[0].startswith("error[E101]")


def test_a_closed_pipe_ends_a_scan_quietly(run_with, capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert run_with("theory EPR -D n=1..5000 --csv", stdout=pipe) == 141
    assert capsys.readouterr().err == ""


def test_a_closed_standard_output(run_with, capsys):
    assert run_with("theory EPR", stdout=None) == 2
    assert "cannot write standard output: it is closed" in capsys.readouterr().err


def test_a_lost_warning_fails_the_command_but_keeps_the_result(run_with, full, capsys):
    assert run_with("theory EPR --goal gates --goal gates", stderr=full) == 2
    assert "0.625" in capsys.readouterr().out
    assert run_with("theory EPR --goal gates --goal gates", stderr=None) == 0


@pytest.mark.slow
def test_a_full_pipe_that_does_not_block_is_waited_for(run_with, capsys):
    import fcntl

    line = "theory EPR -D n=1..40 --json"
    assert run_with(line) == 0
    wanted, received = capsys.readouterr().out, []
    reader, writer = os.pipe()
    assert fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096) < len(wanted)
    os.set_blocking(writer, False)
    with open(reader) as source:
        thread = Thread(target=lambda: received.append(source.read()))
        thread.start()
        with open(writer, "w") as pipe:
            assert run_with(line, stdout=pipe) == 0
        thread.join()
    assert received == [wanted]


def test_a_full_temporary_folder(run_with, monkeypatch, capsys):
    def mkdtemp(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device", "ancillas")

    monkeypatch.setattr("tempfile.mkdtemp", mkdtemp)
    monkeypatch.setattr("pbtc.backends.loaded._shared.is_wanted", False)  # As in a new process.
    assert run_with("run EPR -D n=1") == 2
    assert capsys.readouterr().err == "error[E603]: ancillas: No space left on device\n"


@pytest.mark.parametrize(
    ("form", "unbuffered"),
    [
        ("--csv", "1"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in (("--csv", ""), ("--json", "1"), ("--json", ""), ("--goal=gates", "1"))
        ),
    ],
)
def test_a_short_write(form, unbuffered, tmp_path):
    with (tmp_path / "out").open("w") as out:
        done = limited(["theory", EPR, "-D", "n=2..30", form], 1, unbuffered, stdout=out)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.endswith("error[E603]: cannot write standard output: File too large\n")


@pytest.mark.slow
def test_a_short_write_of_a_scans_file_leaves_whole_rows_to_resume(tmp_path, capsys):
    path = tmp_path / "scan.csv"
    words = ["theory", EPR, "-D", "n=2..12", "--output", str(path)]
    done = limited(words, 1, stdout=subprocess.DEVNULL)
    assert done.returncode == 2 and done.stderr.endswith(": File too large\n")
    before = path.read_text()
    assert main([*words, "--csv"]) == 0
    whole = capsys.readouterr().out
    assert 1 < before.count("\n") < 12 and before.endswith("\n") and whole.startswith(before)
    assert path.read_text() == whole
