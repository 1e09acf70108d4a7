"""Table lookup (QROM) at a quantum address, in the select-swap layout that suits the goal."""

from collections.abc import Iterator
from functools import cache

from pbtc.circuit.gates import G
from pbtc.circuit.qrom import Lookup, LookupLayout, Split
from pbtc.circuit.table import StoredTable, Table
from pbtc.lower.building.bits import Bit, constant_bits, negated
from pbtc.lower.building.builder import Builder, and_gate
from pbtc.style import Style


def look_up(builder: Builder, table: Table, address: list[Bit], control: Bit = True) -> list[Bit]:
    """A QROM read into ancillas, giving 0 past the table's end. The caller uncomputes it."""
    rows = min(table.length, 1 << len(address))
    if not rows or not table.width:
        return constant_bits(0, table.width)
    used = (rows - 1).bit_length()
    enabled = builder.all_of([control, *map(negated, address[used:])])
    if enabled is False:
        return constant_bits(0, table.width)
    if rows == 1 and isinstance(table, StoredTable):
        return [enabled if bit else False for bit in constant_bits(table.stored[0], table.width)]
    controls = [] if enabled is True else [enabled]
    qubits = builder.plain([*address[:used], *controls])
    layout = _best_layout(builder.style, rows, table.width, bool(controls))
    gadget = Lookup(table, layout)
    gadget = builder.cache.lookups.setdefault(gadget, gadget)
    words = builder.fresh(layout.word_qubits)
    with builder.scope():
        work = builder.fresh(layout.work_qubits)
        builder.apply(gadget, qubits[used:], qubits[:used], words, work)
    return list(words[: table.width])


def lookup_price(style: Style, rows: int, width: int) -> float:
    """The cost of a QROM with typical data and of its uncomputation, in the goal's units."""
    return _price(style, _best_layout(style, rows, width, False))


@cache
def _best_layout(style: Style, rows: int, width: int, controlled: bool) -> LookupLayout:
    bits = (rows - 1).bit_length()
    if bits + controlled <= 1:
        # With no AND to save, measurement-based uncomputation would only add branches.
        return LookupLayout(width, G.CCNOT, Split(0, bits, rows, controlled), None)
    narrow = style.is_narrow
    layouts = []
    for load in _splits(rows, bits, controlled, 0 if narrow else bits):
        # The junk of the last block reaches past the table's end.
        written = _blocks(rows, load.low) << load.low
        repairs = _repairs(written, bits, controlled, narrow) if style.measures else [None]
        layouts += [LookupLayout(width, and_gate(style), load, repair) for repair in repairs]
    if narrow:
        return min(layouts, key=lambda layout: (layout.work_qubits, _price(style, layout)))
    return min(layouts, key=lambda one: (_price(style, one), one.word_qubits + one.work_qubits))


@cache
def _repairs(rows: int, bits: int, controlled: bool, narrow: bool) -> list[Split]:
    splits = list(_splits(rows, bits, controlled, bits))
    return splits if narrow else [min(splits, key=lambda split: split.counts(G.AND).cost)]


def _splits(rows: int, bits: int, controlled: bool, most_low: int) -> Iterator[Split]:
    for low in range(most_low + 1):
        # Padding a table that is nearly full saves the ANDs that tell where it ends.
        for blocks in sorted({_blocks(rows, low), 1 << bits - low}):
            yield Split(low, bits - low, blocks, controlled)


def _blocks(rows: int, low: int) -> int:
    return (rows - 1 >> low) + 1


def _price(style: Style, layout: LookupLayout) -> float:
    both = layout.counts(False).plus(layout.counts(True))
    if not style.prices_two_qubit:
        return both.cost
    data = layout.load.blocks * layout.word_qubits / 2
    return both.two_qubit + data * (1 if layout.repair else 2)
