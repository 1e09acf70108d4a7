"""The report's section on noisy pairs, and the page of a protocol in rounds."""

import json
import shlex

import pytest

from pbtc.backends.estimator import PhysicalModel
from pbtc.cli import main
from pbtc.noise.pairs import CHANNELS, PairNoise
from pbtc.report import noisy, pairs, trends
from pbtc.report.page import Section, page
from pbtc.report.study import Study
from tests.report.pages import body, commands, labels, number, sections, table, text
from tests.samples import sample
from tests.stdlib import reference
from tests.theory import whole

pytestmark = pytest.mark.usefixtures("remembered")


def filled(fill, spec, noise=None):
    study, section = Study(spec._program, {}, PhysicalModel(), None, noise), Section("")
    fill(section, study, study.protocol)
    return body(page([section]))[0]


@pytest.mark.parametrize(("name", "side"), [("dpbt_epr", "both"), ("ppbt_opt", "alice")])
def test_each_threshold_is_where_the_classical_bound_is_lost(name, side, monkeypatch):
    monkeypatch.setattr(trends, "_THEORY_PORTS", (2, 3, 100))
    section = filled(pairs.noisy_pairs, sample(name), PairNoise("damping", 0.1, side))
    assert {*CHANNELS, "rate that loses the classical bound"} <= {*labels(section)}
    _, row, *large = table(section)
    effects = {(k,): effect for k, effect in enumerate(reference.effects(name, 3, 2))}
    resource = reference.resource_state(name, 3, 2)
    for channel in CHANNELS:
        margins = []
        for rate in number(row[channel]) - 1e-5, min(1, number(row[channel]) + 1e-5):
            fidelity, success = whole.figures(3, 2, effects, resource, (channel, rate), side)
            margins.append(2 * fidelity - success)
        assert margins[0] > 0 >= margins[1] - 1e-12
    assert [bool(one["depolarizing"]) and not one["damping"] for one in large] == [True] * (
        name == "dpbt_epr"
    )


def test_the_default_is_bobs_side_at_every_size():
    rows = table(filled(pairs.noisy_pairs, sample("dpbt_epr")))
    assert [number(row["depolarizing"]) for row in rows[:3]] == pytest.approx([0, 0, 1 / 4])
    assert rows[-1]["n"] == "1,000" and 0.499 < number(rows[-1]["dephasing"]) < 0.5


def test_the_given_noise_is_tabulated_and_can_be_repeated(monkeypatch, capsys):
    monkeypatch.setattr(trends, "_THEORY_PORTS", ())
    section = filled(pairs.noisy_pairs, sample("dpbt_epr", n=4), PairNoise("damping", 0.2, "alice"))
    (command,) = commands(section)
    assert main([*shlex.split(command)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fidelity"] == pytest.approx(0.6676831496)
    assert "0.6676831496" in text(section) and "damping of 0.2 on Alice's ports" in text(section)


def test_the_noisy_runs_include_the_pairs(monkeypatch):
    monkeypatch.setattr(noisy, "_PORTS", (1,))
    section = filled(noisy.under_noise, sample("ppbt_epr"), PairNoise("depolarizing", 0.3))
    (row,) = table(section)
    fidelity, spread = map(number, row["state fidelity"].split("±"))
    assert row["ideal"] == "0.8000" and abs(fidelity - 0.8) < 4 * spread < 0.04
    assert "--pair-noise depolarizing:0.3" in commands(section)[0]


def test_one_damped_state_gets_no_verdict(monkeypatch):
    monkeypatch.setattr(noisy, "_PORTS", (1, 2))
    said = text(filled(noisy.under_noise, sample("dpbt_epr"), PairNoise("damping", 0.3)))
    assert "one state is not average" in said and said.count("harms some states") == 1


def test_the_page_of_a_protocol_in_rounds():
    report = sample("recycle").report(pair_noise="dephasing:0.1")
    parts = sections(report.html)
    assert report.ok and "all 2 rounds together" in text(parts["Fidelity and success"])
    row = next(row for row in table(parts["Fidelity and success"]) if row["n"] == "3")
    assert row["fidelity F"] == row["circuit's F"] == "0.2741011302"
    assert "no classical bound" in text(parts["Noisy pairs"])
    assert [*table(parts["Cost of each method"])[0]] == ["n", "sweep"]
    assert not [note for note in report.notes if "left out" in note]
