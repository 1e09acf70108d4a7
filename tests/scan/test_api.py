import itertools
import subprocess
import sys
from fractions import Fraction
from threading import Thread, current_thread

import numpy as np
import pytest

import pbtc
from pbtc.scan.packing import pack, unpack
from tests.samples import SAMPLES, sample
from tests.scan.processes import kill_first_worker, run_point_with_warnings, workers_of


def test_grid_follows_the_closed_form_in_order():
    scan = sample("ppbt_opt").scan("theory", {"n": np.array([40, 2, 7]), "d": range(2, 4)}, jobs=2)
    pairs = [(n, d) for n in (40, 2, 7) for d in (2, 3)]
    assert scan.ok
    assert [(row["n"], row["d"]) for row in scan.rows] == pairs
    assert scan.columns["success"] == pytest.approx([n / (n + d * d - 1) for n, d in pairs])
    assert not workers_of()


def test_estimate_equals_the_single_point():
    spec, options = sample("dpbt_epr", d=3), {"goal": "gates", "physical": False}
    scan = spec.scan("estimate", {"n": [2]}, **options)
    alone = spec.with_parameters(n=2).estimate(**options)
    assert scan.points[0].result == alone
    assert scan.rows[0]["measurement_two_qubit"] == alone.measurement.two_qubit
    assert (scan.rows[0]["d"], scan.rows[0]["physical_qubits"]) == (3, None)


def test_workers_need_none_of_the_files(spec_without_files):
    scan = spec_without_files.scan("verify", {"w": [1, 2]}, jobs=1)
    assert [(row["operation"], row["inputs"], row["ok"]) for row in scan.rows] == [
        ("step", 4, True),
        ("step", 8, True),
    ]


def test_a_long_formula_can_be_packed(tmp_path):
    spec = pbtc.loads("param k = " + "(1 + " * 40 + "1" + ")" * 40)
    assert unpack(pack(spec._module), tmp_path).source.text == spec._module.source.text


def test_a_killed_worker_costs_one_point():
    killer = Thread(target=kill_first_worker)
    killer.start()
    scan = sample("dpbt_epr").scan("theory", {"n": [2, 3, 1]}, jobs=1)
    killer.join()
    assert "killed by signal 9" in scan.rows[0]["error"]
    assert scan.columns["fidelity"] == [None, pytest.approx(0.625), pytest.approx(0.25)]
    assert not scan.ok


def test_the_workers_warnings_reach_the_caller_once_each(monkeypatch):
    monkeypatch.setattr("pbtc.scan.worker.run_point", run_point_with_warnings)
    with pytest.warns(pbtc.PbtWarning) as caught:
        assert sample("dpbt_epr").scan("theory", {"n": [2, 0]}, jobs=2).points[0].ok
    found = sorted((w.message.diagnostic.message, w.message.diagnostic.span.line) for w in caught)
    assert found == [("always", 1), ("at 0", 1), ("at 2", 1)]
    assert {warning.filename for warning in caught} == {__file__}


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import pbtc, sys\nprint('started')\n"
        "print(pbtc.load(sys.argv[1]).scan('theory', {'n': [1]}, jobs=1).columns['fidelity'])\n"
    )
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/pickle.py").write_text("raise SystemExit('imported from the folder')")
    words = [sys.executable, script, SAMPLES / "dpbt_epr.pbt"]
    done = subprocess.run(words, capture_output=True, text=True, cwd=tmp_path / "elsewhere")
    assert (done.stdout, done.stderr) == ("started\n[0.25]\n", "")


@pytest.mark.parametrize(
    ("command", "over", "options", "cause"),
    [
        ("build", {"n": [2]}, {}, "one of estimate, theory, verify, run"),
        ("run", {"n": [2]}, {"values": {"a": object()}}, "a whole number or a list"),
        ("theory", [2, 3], {}, "values by parameter"),
        ("theory", {"n": 3}, {}, "list of numbers"),
        ("theory", {"n": "2..8"}, {}, "list of numbers"),
        ("theory", {"n": []}, {}, "no values"),
        ("theory", {"n": [float("nan")]}, {}, "must be a number"),
        ("theory", {"n": itertools.count(1)}, {}, "more than 10,000 points"),
        ("theory", {"n": [2]}, {"jobs": 0}, "at least 1"),
        ("theory", {"n": [2]}, {"scheduler": ""}, "must be an address"),
        ("verify", {"n": [2]}, {"methd": "sweep"}, "did you mean `method`"),
    ],
)
def test_refusals(no_workers, command, over, options, cause):
    with pytest.raises(pbtc.PbtError, match=cause):
        sample("dpbt_epr").scan(command, over, **options)


def test_the_values_are_read_on_the_callers_thread():
    readers, scans = [], []

    def values():
        readers.append(current_thread())
        yield 2

    thread = Thread(target=lambda: scans.append(sample("dpbt_epr").scan("theory", {"n": values()})))
    thread.start()
    thread.join()
    assert readers == [thread] and scans[0].ok


def test_a_parameter_named_like_a_figure_keeps_its_column():
    point = pbtc.ScanPoint({"success": Fraction(1, 4)}, pbtc.Theory(3, 2, 0.5, 0.75), None)
    row = pbtc.Scan((point,), ()).rows[0]
    assert (row["parameter success"], row["success"]) == (0.25, 0.75)


def test_text_is_escaped_in_a_notebook():
    with pytest.raises(pbtc.PbtError) as refusal:
        sample("dpbt_epr").verify(method="<b>")
    html = pbtc.Scan((pbtc.ScanPoint({"n": 2}, None, refusal.value),), ())._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
