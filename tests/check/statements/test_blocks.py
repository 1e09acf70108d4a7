"""A statement that fails leaves a diagram's size unknown, which is no second mistake."""

import pytest

from tests.programs import mistakes_in

NEEDS = "op needs(s: const young(1, 2)) { }\n"


@pytest.mark.parametrize(
    ("resource", "code"),
    [
        ("fn(mu) = mu[3]", "E206"),
        ("fn(mu) = mu[1] - 3", "E403"),
        ("fn(mu) = 0", "E403"),
        ("fn(mu) = 1 / mu[2]", "E402"),
        ("fn(mu) = mu", "E203"),
        ("fn(mu, a) = 1", "E204"),
    ],
)
def test_an_error_in_a_resource_stays_in_the_users_file(resource, code):
    fields = f"ports = 3, dimension = 2, measurement = deterministic, resource = {resource}"
    (mistake,) = mistakes_in(f"import std\nprotocol {{ {fields} }}")
    assert mistake.code == code and "std/" not in str(mistake)


@pytest.mark.parametrize(
    "body",
    [
        "s[1] += 1 / 2\n needs(s)",
        "prepare s by weights = fn(mu) = mu\n needs(s)\n needs(s)",
        "if c { s[1] += 1 / 2 } else { s[1] += 1 }",
        "for i in 1..1 { s[1] += 1 / 2 }\n const t = s\n s[1] -= 1\n s[1] += 1",
        "local t: young(1, 2)\n s[1] += 1 / 2\n within { t ^= s } apply { needs(t) }",
    ],
)
def test_no_false_mismatch_follows(body):
    found = mistakes_in(f"{NEEDS}op f(s: young(0, 2) -> young(1, 2), c: const bit) {{ {body} }}")
    assert [mistake.code for mistake in found] == ["E203"]


def test_a_forgotten_promise_is_one_error():
    formals = "s: young(0, 2) -> young(1, 2), a: const row(2)"
    found = mistakes_in(f"{NEEDS}op f({formals}) {{ s[a] += 1\n needs(s) }}")
    assert [mistake.code for mistake in found] == ["E401"]


def test_an_error_about_another_diagram_is_still_found():
    formals = "s: young(0, 2) -> young(1, 2), t: young(2, 2)"
    found = mistakes_in(f"{NEEDS}op f({formals}) {{ s[1] += 1 / 2\n needs(s)\n needs(t) }}")
    assert [(m.code, m.span.text) for m in found] == [("E203", "1 / 2"), ("E208", "t")]


def test_weights_that_fail_in_a_call_of_the_library():
    call = "weighted_resource[2, 2, fn(mu) = mu[3]](a, b)"
    found = mistakes_in(f"import std\nop f(a: row(2)[2], b: row(2)[2]) {{ {call} }}")
    assert [mistake.code for mistake in found] == ["E206"]
