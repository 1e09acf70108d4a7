"""Code motion for angles: one that several rotations share is computed once, and held."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pbtc.algebra.angle import Angle, leaves_of
from pbtc.algebra.expr import Cell, Expr
from pbtc.algebra.intervals import Interval
from pbtc.algebra.knowledge import Knowledge
from pbtc.lower.building.site import HeldAngle, Site
from pbtc.lower.rotations.angles import register_if_best
from pbtc.program import effects, iterations
from pbtc.program import statements as s
from pbtc.stack import recursive

# Holding an angle keeps its garbage, which is not worth it for a conjugation's two uses alone.
_FEWEST_USES = 3
_MOST_HELD = 8
_REACH = 64  # The most statements between two uses of one held angle.


Facts = tuple[tuple[Expr, Interval], ...]
Uses = Counter[Facts]  # How often an angle may be used, by what is then known of its registers.


class Hoisted(NamedTuple):
    """An angle whose registers do not change during the next few `statements`."""

    angle: Angle
    known: Knowledge
    statements: int


_found: WeakKeyDictionary[s.Statement, dict[Angle, Uses]] = WeakKeyDictionary()


def hoistable(site: Site, block: s.Block) -> dict[int, Hoisted]:
    """The angles that are worth holding in a block, by the position of their first use."""
    if not site.style.keeps_garbage or len(site.angles) >= _MOST_HELD or not effects.rotates(block):
        return {}
    positions: dict[Angle, list[int]] = defaultdict(list)
    for at, step in enumerate(block):
        for angle in _uses(step):
            if angle not in site.angles:
                positions[angle].append(at)
    best: dict[int, Hoisted] = {}
    for angle, own in positions.items():
        for run in _unchanged_runs(block, angle, own):
            uses = sum((_uses(block[at])[angle] for at in run), Uses())
            known = reduce(Knowledge.join, (Knowledge(dict(facts)) for facts in uses))
            # A rotation that knows more than the others may be far cheaper by itself.
            if uses[_facts(known, angle)] >= _FEWEST_USES:
                found = Hoisted(angle, known, run[-1] - run[0] + 1)
                # Held angles nest, so the one that is needed longest goes outside.
                best[run[0]] = max(best.get(run[0], found), found, key=lambda one: one.statements)
    return best


def holding(site: Site, hoisted: Hoisted) -> Site:
    """Computes an angle for later rotations, if they would round it. The caller uncomputes it."""
    builder, own = site.builder, site.knowing(hoisted.known).under(True)
    steps, _ = builder.needs_of(lambda: register_if_best(own, hoisted.angle))
    held = HeldAngle(steps.compute(True), steps.precision, steps.off) if steps else None
    return replace(site, angles={**site.angles, hoisted.angle: held})


def _unchanged_runs(block: s.Block, angle: Angle, positions: list[int]) -> list[list[int]]:
    """Splits the positions of an angle's uses wherever its registers may change between two."""
    runs = [positions[:1]]
    for at in positions[1:]:
        if at - runs[-1][-1] > _REACH or _changes(block[runs[-1][-1] + 1 : at], angle):
            runs.append([])
        runs[-1].append(at)
    return runs


@recursive
def _uses(step: s.Statement) -> dict[Angle, Uses]:
    """The angles in a statement that could be computed before it."""
    if isinstance(step, s.Extern) or not effects.rotates((step,)):
        return {}
    if isinstance(step, s.Rotate):
        is_quantum = any(isinstance(leaf, Cell) for leaf in leaves_of(step.angle))
        return {step.angle: Uses([_facts(step.known, step.angle)])} if is_quantum else {}
    if step not in _found:
        inner: dict[Angle, Uses] = defaultdict(Uses)
        for place, block in enumerate(effects.blocks_in(step)):
            for angle, uses in (item for own in block for item in _uses(own).items()):
                inner[angle].update({facts: n * _runs(step, place) for facts, n in uses.items()})
        _found[step] = {angle: uses for angle, uses in inner.items() if _is_ready(step, angle)}
    return _found[step]


def _facts(known: Knowledge, angle: Angle) -> Facts:
    leaves = leaves_of(angle)
    own = (fact for fact in known.bounds.items() if fact[0].leaves <= leaves)
    return tuple(sorted(own, key=lambda fact: fact[0].key))


def _runs(step: s.Statement, place: int) -> int:
    """The most times that one run of a statement runs its block at this place."""
    if isinstance(step, s.Loop):
        return step.counter.high - step.counter.low + 1
    return 2 if isinstance(step, s.Within) and place == 0 else 1


def _is_ready(step: s.Statement, angle: Angle) -> bool:
    leaves = leaves_of(angle)
    # An index may be in range only inside the loop, even if its counter is an outer one.
    if isinstance(step, s.Loop) and (step.parallel or iterations.counters_of(leaves)):
        return False
    own = step.register if isinstance(step, s.Let | s.Local) else None
    is_inside = any(isinstance(leaf, Cell) and leaf.register is own for leaf in leaves)
    return not is_inside and not _changes((step,), angle)


def _changes(block: s.Block, angle: Angle) -> bool:
    cells, known = [leaf for leaf in leaves_of(angle) if isinstance(leaf, Cell)], Knowledge()
    return any(known.overlap(cell, other) for other in effects.written(block) for cell in cells)
