"""`--csv` prints rows as they finish, and in the end the table of the whole scan."""

import csv
import io
from dataclasses import replace
from itertools import permutations

import pytest

import pbtc
from pbtc.commands.verify_operations import Comparison
from pbtc.diagnostics.errors import Code, error
from pbtc.scan import local
from pbtc.scan.commands import optional_key
from pbtc.scan.output.csv_text import whole_csv
from pbtc.scan.output.stream import CsvStream
from tests.samples import SAMPLES, sample

FAILED = pbtc.ScanPoint({"n": 0}, None, error(Code.LIMIT, "too large"))


def run_at(n):
    run = pbtc.ProtocolRun(
        9, dict.fromkeys(range(n + 1), 1), 1.0, 0.1, 0.5, 0.1, expected={}, classical_bound=0.6
    )
    return pbtc.ScanPoint({"n": n}, run, None)


def all_at_once(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def streamed(points, order, optional):
    """The number of lines after each point, and the text in the end."""
    out, finished, counts = io.BytesIO(), {}, []
    stream = CsvStream(out.write, optional)
    for index in order:
        finished[index] = points[index]
        stream.advance(finished)
        counts.append(out.getvalue().count(b"\n"))
    stream.finish(finished)
    return counts, out.getvalue().decode()


def test_any_order_of_finishing_and_any_interruption_gives_the_whole_table():
    points = [FAILED, run_at(2), run_at(3), run_at(1)]
    for order in (order for size in range(1, 5) for order in permutations(range(4), size)):
        scan = pbtc.Scan(tuple(points[index] for index in sorted(order)), ())
        _, text = streamed(points, order, [None, "outcomes_2", "outcomes_3", "outcomes_1"])
        assert text == all_at_once(scan.rows)


def test_a_row_waits_only_for_earlier_rows_and_for_the_columns():
    points = [FAILED, run_at(2), run_at(3), run_at(1), run_at(1), run_at(1)]
    optional = [None, *(f"outcomes_{point.parameters['n']}" for point in points[1:])]
    assert streamed(points, [0, 1, 2, 4, 3, 5], optional)[0] == [0, 0, 4, 4, 6, 7]


def test_a_column_that_was_not_foreseen_is_named(caplog):
    streamed([run_at(1), run_at(2)], [0, 1], [])
    assert "lacks `outcomes_2`" in caplog.text


@pytest.mark.parametrize(
    ("command", "name", "options", "key"),
    [
        ("estimate", "dpbt_epr", {}, None),
        ("estimate", "dpbt_epr", {"method": "amplify"}, None),
        ("estimate", "dpbt_epr", {"method": "best"}, "amplification_degree"),
        ("estimate", "multiport", {}, "amplification_degree"),
        ("run", "dpbt_epr", {}, "outcomes_3"),
        ("run", "arithmetic", {}, None),
        ("verify", "dpbt_epr", {"method": "best"}, None),
    ],
)
def test_the_columns_that_vary(command, name, options, key):
    assert optional_key(command, sample(name)._program, options) == key


def test_the_command_prints_each_row_before_the_next_point(command, capsys, monkeypatch):
    printed, outcome_of = [], local.outcome_of

    def watched(*arguments):
        printed.append(capsys.readouterr().out.count("\n"))
        return outcome_of(*arguments)

    monkeypatch.setattr(local, "outcome_of", watched)
    monkeypatch.setattr(local, "monotonic", lambda: 0)
    status, out, _ = command("theory", SAMPLES / "dpbt_epr.pbt", "-D", "n=1..3", "--csv")
    assert (status, printed, out[:4]) == (0, [0, 2, 1], "3,3,")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("verb", "name", "over", "options"),
    [
        ("run", "dpbt_epr", {"n": [2, 1, 3, 60, 1]}, {"seed": 1}),
        ("run", "dpbt_epr", {"n": [1, 2]}, {"seed": 1, "noise_2q": 0.01}),
        ("run", "multiport", {"n": [3], "k": [1, 2]}, {"seed": 1}),
        ("estimate", "dpbt_epr", {"n": [0, 2, 16, 3]}, {"method": "best"}),
        ("estimate", "multiport", {"k": [1, 2]}, {}),
        ("estimate", "dpbt_opt", {"n": [1, 2]}, {}),
        ("verify", "arithmetic", {"w": [1, 2]}, {"op": "add"}),
    ],
)
def test_real_scans_lose_no_column(command, verb, name, over, options):
    words = [f"-D{key}={','.join(map(str, values))}" for key, values in over.items()]
    words += (f"--{key.replace('_', '-')}={value}" for key, value in options.items())
    _, out, _ = command(verb, SAMPLES / f"{name}.pbt", *words, "--csv")
    assert out == all_at_once(sample(name).scan(verb, over, **options).rows)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", '=A("x"),\n2'])
def test_text_is_not_a_formula(text):
    result = pbtc.OperationVerification((Comparison(text, 1, True, 0.0, 1e-7, None),))
    point = replace(FAILED, parameters={"k": -1}, result=result, error=None)
    [row] = csv.DictReader(io.StringIO(whole_csv([point]).decode()))
    assert (row["k"], row["operation"]) == ("-1", f"'{text}")
