"""Real files with a few tokens changed must compile, or be refused with a message."""

import re
from random import Random

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

import pbtc
from pbtc.syntax.modules import library_module
from tests.fuzz.generator.programs import Program
from tests.fuzz.settings import SHARDS, one_shard
from tests.samples import SAMPLES

pytestmark = pytest.mark.usefixtures("unoptimised")

_TOKEN = re.compile(r"\w+|[-+^<>=!]=|\.\.|//|\*\*|->|\S")
_ODD = (
    "0 1 -1 2 65 1/2 0.5 10**30 [] [1,2] 1..0 0..3 bit row(2) uint(2) young(2,2) pattern(1,1,2) "
    "sqrt(2) pi epr len bits levels reversed fn(x)=x promise inverse const work parallel λ @"
)


def _with_imports(name):
    """A file of the standard library and all that it imports, as one text."""
    modules = [library_module(name)]
    for module in modules:
        modules += [other for other in module.imports if other not in modules]
    return _without_comments(re.sub("import .*", "", "".join(m.source.text for m in modules)))


def _without_comments(text):
    return re.sub("#.*", "", text)


SOURCES = [
    _without_comments(path.read_text(encoding="utf-8")) for path in sorted(SAMPLES.glob("*.pbt"))
]
# Between them these import every file of the library.
LIBRARY_OPERATIONS = [
    ("sweep", "measure_by_sweep[2, 2, probabilistic_epr, 1]"),
    ("qpe_standard", "measure_by_qpe_standard[2, 2, deterministic, 1]"),
    ("qpe_yamanouchi", "measure_by_qpe_yamanouchi[2, 2, standard_pgm, 1]"),
    ("resources", "weighted_resource[2, 2, unitary_dimension]"),
    ("amplify", "measure_by_amplification[2, 2, 1, [1, 0], [2**57], [2**56]]"),
]


def mutant(text, random):
    for _ in range(random.choice([1, 1, 2])):
        tokens = list(_TOKEN.finditer(text))
        old = random.choice(tokens)
        alike = [token[0] for token in tokens if token[0][0].isalnum() == old[0][0].isalnum()]
        new = random.choice([*[random.choice(alike)] * 3, *[random.choice(_ODD.split())] * 2, ""])
        text = text[: old.start()] + new + text[old.end() :]
    return text


def try_mutant(random):
    """Whether it was accepted."""
    kind, options = random.random(), {}
    if kind < 0.15:
        name, operation = random.choice(LIBRARY_OPERATIONS)
        text, options = mutant(_with_imports(name), random), {"op": operation}
    else:
        text = mutant(random.choice(SOURCES) if kind < 0.5 else Program(random, False).text, random)
    try:
        pbtc.loads(text).build(**options)
    except pbtc.PbtError as failure:
        assert str(failure).startswith("error[E")
        return False
    except Exception as failure:
        failure.add_note(text)
        raise
    return True


@pytest.mark.parametrize("shard", range(SHARDS))
def test_mutants_never_crash_the_compiler(shard):
    accepted = set()

    @seed(shard)
    @one_shard
    @given(st.integers())
    def survive(number):
        accepted.add(try_mutant(Random(f"{shard} {number}")))

    survive()
    assert accepted == {True, False}
