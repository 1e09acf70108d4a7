"""A user's own g and f: what is refused, and what the refusal says."""

import pytest

import pbtc


def protocol(g_cell="1", g_diagram="0", f="1", n=4, d=2):
    return pbtc.loads(f"""
        import std
        def g_cell(λ, a) = {g_cell}
        def g_diagram(μ) = {g_diagram}
        def f(μ) = {f}
        protocol {{
            ports = {n}, dimension = {d}, measurement = generic(g_cell, g_diagram), resource = f
        }}
    """)


@pytest.mark.parametrize("command", ["check", "build", "theory"])
@pytest.mark.parametrize(
    ("formulas", "message"),
    [
        ({"g_cell": "λ[1] * (2 - a) / 2"}, r"`g_cell` is 1\.5 for λ = \(3, 0\) and a = 1,"),
        ({"g_cell": "1 - λ[2] * a"}, r"`g_cell` is -1 for λ = \(2, 1\) and a = 2,"),
        ({"g_diagram": "μ[2]", "d": 3}, r"`g_diagram` is 2 for μ = \(2, 2, 0\),"),
        ({"f": "1 - μ[2]"}, r"diagram \(2, 2\) is negative"),
        ({"f": "0"}, "every Young diagram of 4 cells has weight zero"),
    ],
)
def test_a_value_out_of_range_is_refused(formulas, message, command):
    with pytest.raises(pbtc.PbtError, match=message):
        getattr(protocol(**formulas), command)()


@pytest.mark.parametrize("formulas", [{"f": "exp(-μ[2])"}, {"g_cell": "exp(-λ[2] * a)"}])
def test_a_formula_for_too_many_diagrams_is_blamed_itself(formulas, monkeypatch):
    monkeypatch.setattr("pbtc.limits.CHECK_STEPS", 3000)
    with pytest.raises(pbtc.PbtError, match=r"one Young diagram at a time.* after \d+ of 5,00[01]"):
        protocol(**formulas, n=10_000).theory()


def test_a_recursion_on_one_diagram_keeps_the_blame(monkeypatch):
    monkeypatch.setattr("pbtc.limits.CHECK_STEPS", 3000)
    with pytest.raises(
        pbtc.PbtError, match=r"more than 3,000 steps, for the Young diagram \(3, 1\)"
    ):
        slowly = "if len(μ) == 1 then (if μ[1] > 0 then f([μ[1] - 1]) + f([μ[1] - 1]) else 1)"
        protocol(f=f"{slowly} else exp(μ[2]) * f([30 * μ[2]])").theory()


def test_g_is_free_on_diagrams_that_never_use_it():
    # The irrep (μ, □) needs an empty last row.
    assert protocol(g_diagram="1 + μ[2]", n=2).verify().success == pytest.approx(1)


def test_a_sampled_check_says_so():
    assert not protocol(g_cell="1 / (1 + λ[1])", d=3).check().notes
    (note,) = protocol(g_cell="1 / (1 + λ[1])", n=2000, d=3).check().notes
    assert "checked on a sample" in note


def test_the_sample_holds_the_extreme_diagrams():
    with pytest.raises(pbtc.PbtError, match=r"λ = \(1999, 0, 0\)"):
        protocol(g_cell="λ[1] / 1998", n=2000, d=3).check()
