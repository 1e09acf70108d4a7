from random import Random

import pytest

from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import ANCILLAS, Slice
from pbtc.lower.arithmetic.hamming import hamming_weight
from pbtc.lower.building.builder import Builder
from pbtc.style import style_of
from tests.machine import run_on_bits


@pytest.mark.parametrize("goal", ["gates", "toffoli"])
def test_the_weight_is_right_and_takes_the_fewest_ands(goal):
    random = Random(0)
    for n in [*range(1, 34), 63, 64, 65, 1000]:
        builder, width = Builder(style_of(goal)), n.bit_length()
        wires = Slice("x", n // 3, n - n // 3), Slice("x", 0, n // 3)
        with builder.computed(lambda b=builder, w=wires: hamming_weight(b, w)) as weight:
            builder.xor([Qubit("out", place) for place in range(width)], weight)
        operation = builder.finish("test", {"x": n, "out": width})
        words = [2**n - 1, *(random.getrandbits(n) >> random.randrange(n) for _ in range(300))]
        after = run_on_bits(operation, {"x": words})
        assert after["out"] == [word.bit_count() for word in words] and after["x"] == words
        assert not any(after.get(ANCILLAS, []))
        assert operation.registers.get(ANCILLAS, 0) == n - n.bit_count()
