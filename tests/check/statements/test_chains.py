"""Long chains of `else if` are not nesting: every command takes them."""

import pytest

import pbtc
from pbtc import limits
from tests.programs import check_every_input, compiled, mistakes_in, on_bits

LONG = [120, pytest.param(1000, marks=pytest.mark.slow)]


def amount(arm):
    return arm * arm % 7 + 1


def operation(arms, body):
    return f"op f(x: const uint({arms.bit_length()}), y: uint(3)) {{ {body} }}"


def statements(conditions):
    arms = (f"if {test} {{ y += {amount(k)} }}\n" for k, test in enumerate(conditions))
    return " else ".join(arms)


def on_a_register(arms):
    """Each condition implies all later ones, so only the first that holds may act."""
    return operation(arms, statements(f"x <= {k}" for k in range(arms)))


@pytest.mark.parametrize("arms", LONG)
def test_a_chain_of_statements_takes_its_first_true_arm(arms):
    ranges = {"x": range(1 << arms.bit_length()), "y": [5]}
    check_every_input(
        on_a_register(arms), ranges, lambda x, y: {"y": (y + amount(x) * (x < arms)) % 8}
    )


def test_a_chain_of_expressions_takes_its_first_true_arm():
    arms = "".join(f"if x <= {k} then {amount(k)} else " for k in range(120))
    check_every_input(
        operation(120, f"y += {arms} 0"),
        {"x": range(128), "y": [5]},
        lambda x, y: {"y": (y + amount(x) * (x < 120)) % 8},
    )


@pytest.mark.slow
@pytest.mark.parametrize("arms", [120, 300])
def test_every_command_takes_a_long_chain(arms):
    spec = pbtc.loads(on_a_register(arms))
    assert spec.verify().ok
    assert spec.estimate(physical=False).operation.toffoli >= arms
    assert callable(spec.build().context().code.Main.F)


@pytest.mark.parametrize("arms", [pytest.param(200, marks=pytest.mark.slow), 36])
@pytest.mark.parametrize("inverted", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("tested", ["ii", "ix"], ids=["counter", "both"])
def test_a_chain_on_a_counter_is_shallow_in_qsharp(tested, inverted, arms):
    chain = statements(f"{tested[k % 2]} <= {k}" for k in range(arms))
    turns = range(arms + 2)
    loop = f"for i in {turns[0]}..{turns[-1]} {{ {chain} }}"
    text = operation(arms, f"inverse {{ {loop} }}" if inverted else loop)

    def added(x):
        def taken(i):
            return (k for k in range(arms) if {"i": i, "x": x}[tested[k % 2]] <= k)

        total = sum(amount(k) if (k := next(taken(i), -1)) >= 0 else 0 for i in turns)
        return -total if inverted else total

    compilation = compiled(text)
    values = [0, arms // 2, arms - 9, arms + 1]
    ends = on_bits(
        compilation.export(compilation.source, False), [{"x": x, "y": 0} for x in values]
    )
    assert ends == [{"x": x, "y": added(x) % 8} for x in values]
    if arms > 100:
        project = pbtc.loads(text).build()
        lines = project.files["src/Circuits.qs"].splitlines()
        assert max(len(line) - len(line.lstrip()) for line in lines) <= 4 * 25
        project.context()


@pytest.mark.slow
def test_an_arm_may_change_what_only_later_conditions_read():
    chain = "".join(f"if x == {k} {{ y ^= 1 }} else " for k in range(110))
    check_every_input(
        f"op f(x: const uint(7), y: bit, z: bit) {{ {chain} if y {{ z ^= 1 }} }}",
        {"x": [0, 109, 110], "y": [0, 1], "z": [0]},
        lambda x, y, z: {"y": 1 - y} if x < 110 else {"z": y},
    )


@pytest.mark.parametrize(
    ("last", "code"), [("x ^= 1", "E303"), ("y += unknown", "E201"), ("y += ", "E102")]
)
def test_an_error_in_a_late_arm_is_named_for_what_it_is(last, code):
    arms = 450 if code == "E102" else 110
    chain = "".join(f"if x == {k} {{ }} else\n" for k in range(arms))
    (mistake,) = mistakes_in(f"op f(x: uint(10), y: bit) {{ {chain} {{ {last} }} }}")
    assert (mistake.code, mistake.span.line) == (code, arms + 1)


@pytest.mark.parametrize(
    "text", ["op f() {{ {} {{ }} }}|if 0 { } else ", "const c = {} 1|if 0 then 0 else "]
)
def test_the_limit_on_arms_names_them(text, monkeypatch):
    monkeypatch.setattr(limits, "CHAIN_ARMS", 150)
    whole, arm = text.split("|")
    pbtc.loads(whole.format(arm * 150)).check()
    (mistake,) = mistakes_in(whole.format(arm * 151))
    assert "has 151 arms" in mistake.message and mistake.span.text == "if"


def test_a_branch_in_a_block_of_its_own_is_still_nested():
    (mistake,) = mistakes_in("op f() {" + "if 0 { } else {" * 60 + "}" * 61)
    assert "nested more than 100 deep" in mistake.message
