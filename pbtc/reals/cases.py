"""Case splits on the indices of the table lookups in a real formula."""

from collections.abc import Iterator, Sequence
from math import prod

from pbtc.algebra.expr import Expr
from pbtc.reals.arithmetic import absolute, chosen, power, product, total
from pbtc.reals.nodes import (
    Absolute,
    Atom,
    Select,
    Value,
    monomial,
    powers_of,
    ratio_of,
    varying_atoms,
)

# Several tables have a case for each combination of their entries. One table may have any number.
_MOST_COMBINATIONS = 1 << 12


def selects_in(value: Value) -> Iterator[Select]:
    """Each table lookup in a real formula, outer ones before those in their entries."""
    for atom in varying_atoms(value):
        if isinstance(atom, Select):
            yield atom
        for operand in atom.operands:
            yield from selects_in(operand)


def has_few_cases(values: Sequence[Value]) -> bool:
    lengths: dict[object, int] = {}
    for select in (select for value in values for select in selects_in(value)):
        lengths[select.index.terms] = max(lengths.get(select.index.terms, 0), len(select.operands))
    return len(lengths) < 2 or prod(lengths.values()) <= _MOST_COMBINATIONS


def cases_of(value: Value, select: Select) -> Iterator[Value | None]:
    """A real formula with one table's index fixed to each value; None where it divides by zero."""
    for position in range(len(select.operands)):
        try:
            yield _at(value, select.index, position)
        except ZeroDivisionError:
            yield None


def all_cases(value: Value) -> Iterator[Value]:
    """Expands `value` into one table-free formula for each combination of table entries."""
    if (select := next(selects_in(value), None)) is None:
        yield value
        return
    for case in cases_of(value, select):
        if case is not None:
            yield from all_cases(case)


def as_table(value: Value) -> tuple[Expr, list[Value]] | None:
    """A real formula as (index, constants), if it depends only on the index of one table."""
    if (select := next(selects_in(value), None)) is None:
        return None
    entries = []
    for case in cases_of(value, select):
        if case is None or case.leaves:
            return None
        entries.append(case)
    return select.index, entries


def _at(value: Value, index: Expr, position: int) -> Value:
    if not (varying := varying_atoms(value)):
        return value
    rest = monomial(ratio_of(value), {a: k for a, k in powers_of(value).items() if not a.leaves})
    parts = ((_atom_at(atom, index, position), k) for atom, k in varying.items())
    return product([rest, *(part if k == 1 else power(part, k) for part, k in parts)])


def _atom_at(atom: Atom, index: Expr, position: int) -> Value:
    if not isinstance(atom, Select):
        whole = total(_at(operand, index, position) for operand in atom.operands)
        return absolute(whole) if isinstance(atom, Absolute) else whole
    if atom.index.terms == index.terms:
        return _at(atom.picked(position + atom.index.constant - index.constant), index, position)
    if not any(operand.leaves for operand in atom.operands):
        return atom.alone
    return chosen(atom.index, [_arm_at(arm, index, position) for arm in atom.operands])


def _arm_at(arm: Value, index: Expr, position: int) -> Value:
    """In a case split, the entry that another table takes; unchanged if that divides by zero."""
    try:
        return _at(arm, index, position)
    except ZeroDivisionError:
        return arm
