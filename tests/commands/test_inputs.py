"""The states that have names."""

import json

import numpy as np
import pytest

from pbtc.cli import main
from pbtc.commands.inputs import qudit_state
from tests.samples import SAMPLES, sample


@pytest.mark.parametrize("d", [2, 3, 4, 7])
def test_minus_is_the_fourier_transform_of_level_1(d):
    wanted = np.fft.ifft(np.eye(d)[1], norm="ortho")
    assert qudit_state("-", d, None) == qudit_state("−", d, None) == pytest.approx(wanted)


def test_a_qubits_minus_is_exact():
    assert qudit_state("-", 2, None) == qudit_state("1,-1", 2, None)


@pytest.mark.parametrize("words", [["--state=-"], ["--state", "-"]], ids=" ".join)
def test_the_flag(words, unoptimised, tmp_path, capsys):
    build = ["build", str(SAMPLES / "dpbt_epr.pbt"), "-D", "n=1", "-o", str(tmp_path), "--json"]
    assert main([*build, *words]) == 0 and "warnings" not in json.loads(capsys.readouterr().out)
    wanted = sample("dpbt_epr", n=1).build(state=[1, -1]).files["src/Main.qs"]
    assert (tmp_path / "src/Main.qs").read_text() == wanted.replace("--state 1,-1", "--state -")
