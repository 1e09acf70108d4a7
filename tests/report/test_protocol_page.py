import json
import shlex
from dataclasses import replace
from math import cos, pi, sin

import pytest

import pbtc
from pbtc.backends.estimator import PhysicalModel
from pbtc.cli import main
from pbtc.diagnostics.errors import Code, error
from pbtc.report import study, trends
from tests.report.pages import SVG, body, commands, labels, number, sections, table, text
from tests.samples import SAMPLES, sample

pytestmark = pytest.mark.usefixtures("remembered")

FIXED = """import std
protocol {
    ports = 2
    dimension = 2
    measurement = deterministic
    resource = epr
}
"""


@pytest.fixture(scope="module")
def made(short_trends):
    return sample("dpbt_opt", n=2).report(error=1e-4)


@pytest.fixture
def no_estimator(monkeypatch):
    """For tests of other sections, which need not wait for it."""
    monkeypatch.setattr("pbtc.commands.estimate.physical_designs", lambda *_: [])


def test_every_section_has_its_picture(made):
    pictures = [len(list(section.iter(f"{SVG}svg"))) for section in body(made.html)]
    assert pictures == [0, 2, 1, 0, 1, 1, 1, 1, 2, 0]
    assert (made.ok, made.notes) == (True, ())


def test_the_page_refers_only_to_itself(made):
    elements = list(body(made.html).iter())
    ids = [element.get("id") for element in elements if element.get("id")]
    values = [(key, value) for element in elements for key, value in element.items()]
    links = {value for key, value in values if key.endswith(("href", "src"))}
    links |= {value[4:-1] for _, value in values if value.startswith("url(")}
    assert len(ids) == len(set(ids))
    assert links and links <= {f"#{name}" for name in ids}
    assert "<script" not in made.html


def test_theory_and_circuit_give_the_known_optimum(made):
    rows = table(sections(made.html)["Fidelity and success"])
    assert [row["n"] for row in rows if row["circuit's F"]] == ["1", "2", "3"]
    for row in rows:
        best = cos(pi / (number(row["n"]) + 2)) ** 2
        for cell in filter(None, (row["fidelity F"], row["circuit's F"])):
            assert number(cell) == pytest.approx(best, abs=1e-8)


def test_the_shortfall_is_drawn_on_a_logarithmic_axis(made):
    section = sections(made.html)["Fidelity and success"]
    for row in table(section):
        assert number(row["1 − F"]) == pytest.approx(
            sin(pi / (number(row["n"]) + 2)) ** 2, rel=1e-3
        )
    shown = labels(section.findall("figure")[1])
    assert {"1 − F", "10⁻¹", "10⁻⁵"} <= set(shown) and "1 − p" not in shown


@pytest.mark.slow
def test_the_printed_commands_repeat_the_costs(made, capsys, no_estimator):
    section = sections(made.html)["Cost of each method"]
    rows = table(section)
    assert len(commands(section)) == 4
    for command in commands(section):
        words = shlex.split(command)
        method = words[words.index("--method") + 1]
        assert "--error" in words
        words[words.index("n=1,2")] = "n=2"
        assert main([*words[1:], "--json"]) == 0
        counts = json.loads(capsys.readouterr().out)["measurement"]
        cost = counts["toffoli"] + counts["t"] / 4 + 6 * counts["rotations"]
        assert number(rows[1][method]) == round(cost)


def test_the_circuit_shows_the_sources_registers_and_calls(made):
    shown = labels(sections(made.html)["Top-level circuit"])
    assert {"alice [2]", "ports [2]", "outcome [2]", "schur_transform"} <= set(shown)


def test_fixed_ports_are_not_swept(no_estimator):
    made = pbtc.loads(FIXED).report()
    found = sections(made.html)
    for title in "Fidelity and success", "Cost of each method":
        assert "`ports` is not a parameter" in made.notes[0]
        assert "is not a parameter" in text(found[title])
        assert [row["n"] for row in table(found[title])] == ["2"]
        assert not labels(found[title])


def test_a_dimension_that_follows_n_is_not_swept():
    source = (SAMPLES / "dpbt_epr.pbt").read_text().replace("dimension = d", "dimension = n")
    assert study.Study(pbtc.loads(source)._program, {}, PhysicalModel()).ports_parameter is None


def test_a_wrong_circuit_is_marked_and_fails_the_command(monkeypatch, tmp_path, no_estimator):
    verify = trends.verify_protocol
    monkeypatch.setattr(trends, "verify_protocol", lambda c: replace(verify(c), fidelity=0.1))
    path = tmp_path / "page.html"
    assert main(["report", str(SAMPLES / "dpbt_epr.pbt"), "-D", "n=1", "-o", str(path)]) == 1
    section = sections(path.read_text("utf-8"))["Fidelity and success"]
    assert "DIFFERS from theory at n = 1, 2, 3" in text(section)
    assert "circuit differs" in labels(section)
    assert "verified on the circuit" not in labels(section)


@pytest.mark.parametrize("failure", [error(Code.LIMIT, "too <big>"), ValueError("too <big>")])
def test_a_failed_part_becomes_a_note(monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr("pbtc.commands.estimate.physical_designs", fail)
    made = sample("schur").report()
    found = sections(made.html)
    assert "too <big>" in text(found["Physical qubits and runtime"])
    assert len(made.notes) == 1
    assert labels(found["Top-level circuit"])
