"""Nothing that reads a circuit skips an instruction that it does not know."""

import pytest

from pbtc.circuit.counting import ResourceCounter
from pbtc.circuit.instructions import Operation, inverse, moved, walk
from pbtc.circuit.passes.validate import validate
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.report.outline import outline
from tests.machine import run_on_bits

READERS = {
    "inverse": lambda operation: inverse(operation.body),
    "moved": lambda operation: moved(operation.body, None),
    "walk": lambda operation: list(walk(operation.body)),
    "count": lambda operation: ResourceCounter().of(operation),
    "run": lambda operation: run_on_bits(operation, {}),
    "validate": validate,
    "write": lambda operation: CircuitsFile([operation]),
    "draw": outline,
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_an_unknown_instruction_is_a_fault(reader):
    with pytest.raises(AssertionError, match="unreachable"):
        reader(Operation("f", {"a": 1}, (object(),)))
