"""A method needs nothing but its library operation and one record."""

import json
from dataclasses import replace

import pytest

from pbtc import cli
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.protocol.methods import METHODS, Objection
from pbtc.report import exported, noisy, trends
from tests.report.pages import labels, sections, table, text
from tests.samples import SAMPLES, sample


@pytest.fixture(autouse=True)
def added(monkeypatch):
    """The sweep under another name, which always restores, and takes at most two ports."""
    sweep = METHODS["sweep"]
    method = replace(
        sweep,
        name="restoring",
        summary="always restores",
        arguments=lambda request: sweep.arguments(replace(request, restore=True)),
        obstacle=lambda request: (
            Objection("too many ports") if request.declaration.ports > 2 else None
        ),
    )
    monkeypatch.setitem(METHODS, method.name, method)


def test_the_record_chooses_the_circuit(capsys):
    spec = sample("dpbt_epr", n=2)
    plain, restoring = (spec.estimate(physical=False, restore=r).measurement for r in (False, True))
    path = str(SAMPLES / "dpbt_epr.pbt")
    assert cli.main(["estimate", path, "-D", "n=2", "--method", "restoring", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["measurement"]["cost"] == restoring.cost != plain.cost
    assert printed["build_command"].endswith("--method restoring --goal toffoli")
    assert spec.verify(method="restoring").ok


@pytest.mark.parametrize("command", ["check", "build", "qir", "run", "verify", "estimate"])
def test_where_it_does_not_apply_it_is_refused_with_the_reason(command):
    with pytest.raises(PbtError) as caught:
        getattr(sample("dpbt_epr", n=3), command)(method="restoring")
    (mistake,) = caught.value.diagnostics
    assert mistake.code is Code.OPTION
    assert "too many ports" in mistake.message and "`--method sweep`" in mistake.help


def test_the_record_says_how_large_a_simulation_is(monkeypatch):
    monkeypatch.setitem(METHODS, "restoring", replace(METHODS["restoring"], spread=lambda _: 1e9))
    with pytest.raises(PbtError, match="amplitudes"):
        sample("dpbt_epr", n=2).run(method="restoring")


@pytest.mark.slow
def test_the_report_draws_it_where_it_applies(monkeypatch):
    monkeypatch.setattr(noisy, "_PORTS", ())
    monkeypatch.setattr(exported, "_MOST_GATES", 0)
    monkeypatch.setattr(trends, "_THEORY_PORTS", ())
    monkeypatch.setattr(trends, "_COUNTED_PORTS", {2: (3,)})
    monkeypatch.setattr("pbtc.commands.estimate.physical_designs", lambda *_: [])
    section = sections(sample("dpbt_epr", n=1).report().html)["Cost of each method"]
    assert "restoring" in labels(section)
    assert [bool(row["restoring"]) for row in table(section)] == [True, False]
    assert "always restores" in text(section) and "too many ports" in text(section)
