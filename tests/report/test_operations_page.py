import json
import os
import subprocess
import sys
from html import unescape

import pytest

import pbtc
from pbtc.cli import main
from pbtc.report import charts
from pbtc.report.outline import outline
from tests.programs import compilation_of
from tests.report.pages import body, commands, labels, number, sections, table, text
from tests.samples import SAMPLES

TWO = """
## Adds <script>alert("$x^$")</script> & `<b>`.
op add(λ: const uint(4), b: uint(4)) { b += λ }

op flip(b: bit) { b ^= 1 }
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "a&b $x$ 'é'.pbt"
    path.write_text(TWO, "utf-8")
    return path


def test_each_operation_is_shown_and_users_text_stays_text(file):
    made = pbtc.load(file).report()
    found = sections(made.html)
    assert list(found) == [
        file.name,
        "Cost by source operation",
        "Physical qubits and runtime",
        "Top-level circuit",
        "Gates",
    ]
    # A 4-bit adder takes 3 Toffolis (arXiv:1709.06648).
    assert {row[""]: number(row["Toffoli"]) for row in table(found[file.name])} == {
        "add": 3,
        "flip": 0,
    }
    circuits = found["Top-level circuit"]
    assert 'Adds <script>alert("$x^$")</script> & <b>.' in text(circuits)
    assert "λ [4]" in labels(circuits)
    assert [command.split()[-1] for command in commands(circuits)] == ["add", "flip"]
    assert unescape(made._repr_html_().split('srcdoc="')[1].split('"')[0]) == made.html


def test_a_label_is_neither_a_formula_nor_markup():
    label = r"$\bad{$ <i>&漢"
    assert label in labels(body(f"<body>{charts.share_chart([(label, '', 2.0)], 2.0)}</body>"))


@pytest.mark.slow
def test_the_bytes_depend_only_on_the_input(file, tmp_path, real_gates):
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\nsvg.fonttype: path\n")
    command = [sys.executable, "-m", "pbtc", "report", file, "--op", "add", "--json"]
    changed = os.environ | {"PYTHONHASHSEED": "7"}
    done = subprocess.run(command, cwd=tmp_path, env=changed, capture_output=True, check=True)
    printed = json.loads(done.stdout)
    assert (printed["ok"], printed["notes"]) == (True, [])
    pbtc.load(file).report(op="add").write(tmp_path / "again.html")
    assert (tmp_path / printed["path"]).read_bytes() == (tmp_path / "again.html").read_bytes()


def test_a_page_of_pbtcs_is_replaced(file, tmp_path):
    path = tmp_path / "page.html"
    for name in "add", "flip":
        assert main(["report", str(file), "--op", name, "-o", str(path)]) == 0
        assert table(sections(path.read_text("utf-8"))[file.name])[0][""] == name


@pytest.mark.parametrize("output", ["mine.html", ".", "mine.html/page.html"])
def test_a_clash_is_refused_before_the_work(output, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("pbtc.cli.flags.loaded", lambda *_: pytest.fail("the work began"))
    (tmp_path / "mine.html").write_text("mine")
    assert main(["report", str(SAMPLES / "dpbt_epr.pbt"), "-o", str(tmp_path / output)]) == 2
    assert "will not replace" in capsys.readouterr().err
    assert (tmp_path / "mine.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("source", "flags", "cause"),
    [
        (TWO, ["--op", "ad"], "no operation `ad`"),
        (TWO, ["--hardware", "abacus"], "--hardware must be"),
        (TWO, ["--budget", "2"], "--budget must lie"),
        (TWO, ["-D", "n=3"], "`n`"),
        ("op f(b: bit) { b ^= c }", [], "`c`"),
        ("param n = 1", [], "declares no protocol"),
    ],
)
def test_bad_input_writes_nothing(source, flags, cause, file, capsys):
    file.write_text(source, "utf-8")
    assert main(["report", str(file), "-o", str(file.with_suffix(".html")), *flags]) == 2
    assert cause in capsys.readouterr().err
    assert list(file.parent.iterdir()) == [file]


def test_the_outline_follows_the_source():
    text = """op tilt(a: const uint(8), t: bit) { rotate t by cos2 = 1 / (a + 1) }
    op flip(b: bit) { b ^= 1 }
    op f(a: const uint(8), t: bit, b: bit) {
        for i in 1..40 { tilt(a, t) }
        flip(b)
    }"""
    compilation = compilation_of(pbtc.loads(text), {"goal": "toffoli", "op": "f"})
    steps = outline(compilation.export(compilation.source).plain)
    assert [step.label for step in steps][-3:] == ["40 × tilt", "flip", "phase_gradient†"]
    assert ["b" in step.registers for step in steps][-3:] == [False, True, False]
