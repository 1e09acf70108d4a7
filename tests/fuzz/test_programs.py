from random import Random

import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from pbtc.lower import multiply, values
from tests.fuzz.agreement import Bench, check_random_program
from tests.fuzz.settings import SHARDS, one_shard


@pytest.mark.parametrize("shard", range(SHARDS))
def test_random_programs_agree_everywhere(shard):
    bench, programs = Bench(), set()

    @seed(shard)
    @one_shard
    @given(st.integers())
    def agree(number):
        programs.add(check_random_program(Random(f"{shard} {number}"), bench).text)

    agree()
    assert len(programs) >= 0.99 * one_shard.max_examples


def test_a_planted_fault_is_found(monkeypatch):
    def swapped(builder, bit, if_zero, if_one):
        return multiply.choose(builder, bit, if_one, if_zero)

    monkeypatch.setattr(values, "choose", swapped)
    bench = Bench()
    with pytest.raises(AssertionError):
        for number in range(100):
            check_random_program(Random(number), bench)
