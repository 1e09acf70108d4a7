from random import Random

import pytest

from pbtc.check.statements import backwards
from pbtc.driver.options import Options
from pbtc.lower.arithmetic import multiply, values
from tests.fuzz.agreement import Bench, accepted, check_random_program
from tests.fuzz.cases import cases_of
from tests.fuzz.generator.programs import MAKERS, Program
from tests.fuzz.settings import PROGRAMS, SHARDS

FEATURES = {
    *(maker.__name__ for maker in MAKERS),
    *(
        f"{feature} in {outer}"
        for feature in ("assume", "promise", "work parameter", "local", "xor", "resize")
        for outer in ("inverse", "within", "if", "macro", "for")
    ),
    *(f"{form}call{types}" for form in ("", "inverse ") for types in ("", " with unlike types")),
    *(f"swap of {a} {b}" for a in ("like", "unlike") for b in ("integers", "diagrams", "arrays")),
    *(f"^= on {target}" for target in ("a whole diagram", "an element", "a level")),
    *(f"{form} index" for form in ("bare", "promised", "guarded")),
    *("^= with other rows", "dual step", "call with a diagram", "call that resizes"),
    *("all levels", "between", "levels of one", "levels of several"),
    *("rotate in parallel", "phase in parallel", "load in within", "update in extern"),
    *("def", "fold", "comprehension", "bits", "promised divisor", "proof"),
    *("shift", "shift by a register", "quadratic", "residue", "table", "slice"),
    *(
        f"{feature} in {outer}"
        for feature in ("modular update", "scale", "division", "state from zero", "slice")
        for outer in ("inverse", "within", "if")
    ),
    *("inverse macro", "long loop", "type that depends on an index"),
}
# These reach every feature, and are tried first only to save time. If the generator changes, the
# search goes on from 0.
COVERING_SEEDS = (
    *(81, 86, 131, 213, 301, 404, 413, 424, 495, 574, 622, 641, 675, 685, 733, 748, 930, 961),
    *(1054, 1065, 1081, 1148, 1195, 1312, 1405, 1559, 1609, 1738, 1762, 1820, 1854, 1876, 1935),
    *(2159, 2193, 2199),
)


@pytest.mark.parametrize("shard", range(SHARDS))
def test_random_programs_agree_everywhere(shard, request):
    if shard % 2:  # Left to themselves, programs this small seldom keep a gradient or a loop.
        request.getfixturevalue("gradient_kept")
        request.getfixturevalue("loops_kept")
    bench, programs, seeds = Bench(), set(), range(shard, PROGRAMS, SHARDS)
    for seed in seeds:
        try:
            programs.add(check_random_program(Random(seed), bench).text)
        except Exception as failure:
            failure.add_note(f"To repeat: check_random_program(Random({seed}), Bench())")
            raise
    assert len(programs) >= 0.99 * len(seeds)
    assert bench.refused < len(seeds) / 3
    assert bench.as_written[False] < bench.as_written[True] / 10


def test_valid_inputs_reach_every_feature_in_accepted_programs():
    missing = set(FEATURES)
    for seed in (*COVERING_SEEDS, *range(10_000)):
        random = Random(seed)
        program = Program(random, bold=seed % 3 == 0)
        cases = cases_of(program, random)
        new = missing & set().union(*(case.features for case in cases))
        if new and accepted(program, cases, Options(op="main")):
            missing -= new
        if not missing:
            break
    assert not missing


def test_a_planted_fault_is_found(monkeypatch):
    def swapped(builder, bit, if_zero, if_one):
        return multiply.choose(builder, bit, if_one, if_zero)

    monkeypatch.setattr(values, "choose", swapped)
    bench = Bench()
    with pytest.raises(AssertionError, match="the gates are wrong"):
        for number in (24, *range(500)):  # 24 is known to find it, which saves time.
            check_random_program(Random(number), bench)


def test_facts_from_the_wrong_end_of_a_block_are_found(monkeypatch):
    monkeypatch.setattr(
        backwards, "surviving_facts", lambda frame, build, reach: (frame.state, None)
    )
    bench = Bench()
    with pytest.raises(AssertionError):
        for number in range(500):
            check_random_program(Random(number), bench)
