import pytest

import pbtc
from pbtc.cli import main
from tests.samples import ROOT, sample

pytestmark = pytest.mark.filterwarnings("error")

FLIP = "op f(a: bit) { a ^= 1 }"


@pytest.mark.parametrize(
    ("flag", "act"),
    [
        ("--state", lambda: pbtc.loads(FLIP).build(state="0")),
        ("--method", lambda: pbtc.loads(FLIP).check(method="sweep")),
        ("--restore", lambda: pbtc.loads(FLIP).scan("estimate", {}, restore=True, physical=False)),
        ("--bound", lambda: sample("dpbt_epr").check(bound="resource")),
    ],
)
def test_a_keyword_with_no_effect_is_warned_of(flag, act):
    with pytest.warns(pbtc.PbtWarning, match=f"W603.*`{flag}` has no effect") as issued:
        act()
    assert len(issued) == 1


@pytest.mark.parametrize(("name", "method"), [("dpbt_epr", "amplify"), ("multiport", None)])
def test_a_keyword_with_an_effect_is_not(name, method):
    assert not sample(name).check(method=method, bound="resource").warnings


@pytest.mark.parametrize(("flag", "value"), [("--goal", "qubits"), ("--jobs", "2")])
def test_theory_at_one_point_says_what_it_does_not_use(flag, value, capsys):
    assert main(["theory", str(ROOT / "samples" / "dpbt_epr.pbt"), flag, value]) == 0
    assert f"`{flag}` has no effect here" in capsys.readouterr().err
