"""Statements on diagrams and on the levels of patterns."""

from dataclasses import replace
from math import sqrt

from tests.fuzz.generator import control, formulas, meaning, places
from tests.fuzz.generator.meaning import ensure
from tests.fuzz.generator.places import is_diagram
from tests.fuzz.generator.rooms import Step, joined


def _stepped(place, amount):
    """The type after `+= amount`. A step towards the declared number of dual steps is one."""
    kind = place.kind
    if (place.declared.minus - kind.minus) * amount < 0:
        return kind.resized(kind.plus, kind.minus - amount)
    return kind.resized(kind.plus + amount, kind.minus)


def _adding(room, place, index, amount, new):
    keyword = room.keyword(True)

    def step(values, scope, backwards):
        target, row, added = place.at(scope), index.at(scope), amount.at(scope)
        rows = list(target.get(values))
        rows[row - 1] += -added if backwards else added
        ensure((place.kind if backwards else new).holds(tuple(rows)), keyword)
        target.put(values, tuple(rows))

    text = f"{keyword}{place.text}[{index.text}] += {amount.text}"
    text = text.replace("+= (-1)", "-= 1")
    return Step(text, meaning.permutation(step), ((place.key, new.size),) * new.sized)


def _cell(room, place, amount, index):
    new = _stepped(place, amount)
    made = _adding(room, place, index, formulas.constant(amount), new)
    return room.noted("dual step" if new.minus != place.kind.minus else "step", made)


def _row(room, place):
    return room.beside(place).index(1, place.kind.rows)


def _can_step(place, amount):
    return _stepped(place, amount).fits(place.layout)


def resize(room):
    room, amount = room.maybe_promising(), room.random.choice([1, -1])
    if not (place := room.target(lambda p: p.declared and _can_step(p, amount))):
        return None
    index, moved = _row(room, place), replace(place, kind=_stepped(place, amount))
    if _stepped(moved, -amount) != place.kind:
        return None if room.balanced else _cell(room, place, amount, index)
    back = _cell(room, moved, -amount, index if room.probability(0.5) else _row(room, place))
    return _cell(room, place, amount, index)._replace(back=back)


def resize_either_way(room):
    """An `if` may change a size, so long as both branches change it alike."""
    room, amount = replace(room, promising=True), room.random.choice([1, -1])
    place = room.target(lambda p: p.declared and _can_step(p, amount))
    if not place or room.balanced:
        return None
    test = formulas.condition(replace(room.beside(place), promising=False), 0)
    then, otherwise = (_cell(room, place, amount, _row(room, place)) for _ in "ab")
    return control.branching(test, then, otherwise)


def settle(room, place, size):
    """The steps that bring a whole diagram to the size that its parameter declares."""
    room, steps = replace(room, promising=True), []
    while place.kind.size != size:
        duals, cells = place.kind.minus - size[1], size[0] - place.kind.plus
        amount = 1 if (duals or cells) > 0 else -1
        steps.append(_cell(room, place, amount, _row(room, place)))
        place = replace(place, kind=_stepped(place, amount))
    return joined(*steps)


def growth(room):
    """A loop in which the type of a diagram depends on the counter."""
    room, amount = replace(room, promising=True), room.random.choice([1, 1, -1])
    place = room.target(lambda p: p.declared and _can_step(p, amount))
    if not place or room.balanced:
        return None
    stages = [place]
    while len(stages) < 11 and _can_step(stages[-1], amount):
        stages.append(replace(place, kind=_stepped(stages[-1], amount)))
    counter, count = room.name("i"), len(stages) - 1
    inner = room.inside("for", turns=room.turns * count, promising=False).beside(place)
    inner = inner.adding(counters=[formulas.named(counter, ends=(1, count))])
    index, rest = _row(replace(inner, promising=True), place), inner.block(1)
    turns = [joined(_cell(room, stage, amount, index), rest) for stage in stages[:-1]]
    acts = [meaning.given(counter, number, turn.act) for number, turn in enumerate(turns, 1)]
    text = f"for {counter} in 1..{count} {turns[0].braced}"
    return Step(text, meaning.sequence(acts), turns[-1].sizes)


def add_to_level(room):
    room = room.maybe_promising()
    if not (place := room.target(lambda p: is_diagram(p) and not p.kind.sized)):
        return None
    return _adding(room, place, _row(room, place), room.beside(place).formula(0), place.kind)


def _after_xor(target, source):
    """The target's type after `^=`, or None if the sizes do not allow it."""
    old, given = target.kind, source.kind
    if not old.sized:
        return old
    if not given.sized:
        return None
    if target.declared and old.size == (0, 0):
        return new if (new := old.resized(*given.size)).fits(target.layout) else None
    if old.size != given.size:
        return None
    return old.resized(0, 0) if target.declared else old


def xor(room):
    room = room.maybe_promising()
    if not (place := room.target(is_diagram)):
        return None
    # The language does not let a register pick the source.
    source = room.beside(place).place(
        lambda p: is_diagram(p) and not p.reads and _after_xor(place, p)
    )
    if not source:
        return None
    new = _after_xor(place, source)
    back = _xoring(room, replace(place, kind=new), source, place.kind) if place.declared else None
    return _xoring(room, place, source, new)._replace(back=back)


def _xoring(room, place, source, new):
    keyword, count = room.keyword(True), new.rows

    def step(values, scope, backwards):
        target, given = place.at(scope), source.value.at(scope)
        start, end = (new, place.kind) if backwards else (place.kind, new)
        ensure(not any(given[count:]))
        old, given = target.get(values), (*given, *[0] * count)[:count]
        rows = tuple(a ^ b for a, b in zip(old, given, strict=True))
        if place.declared:
            ensure(start.size == (0, 0) or old == given, keyword)
        elif end.sized:
            rows = (end.plus - end.minus - sum(rows[1:]), *rows[1:])
        ensure(end.holds(rows), keyword)
        target.put(values, rows)

    sizes = ((place.key, new.size),) * bool(place.declared)
    made = Step(f"{keyword}{place.text} ^= {source.text}", meaning.permutation(step), sizes)
    what = "a whole diagram" if place.declared else "an element" if new.sized else "a level"
    made = room.noted(f"^= on {what}", made)
    return room.noted("^= with other rows", made) if count != source.kind.rows else made


def _whole_weight(room):
    return formulas.combined("abs({})", abs, room.formula(1))


def load(room, draw_weight=_whole_weight, double=float):
    def is_empty(place):
        plain = place.declared and not place.declared.minus and place.declared.cap is None
        return plain and place.kind.size == (0, 0) and place.declared.fits(place.layout)

    if room.balanced or not (place := room.target(is_empty)):
        return None
    shape = places.register("shape", place.declared)
    rows = [shape.row(formulas.constant(row + 1)) for row in range(shape.kind.rows)]
    weight = draw_weight(room.only(values=tuple(rows)))
    weights = {value: weight.at({"shape": value}) for value in shape.kind.values()}
    if (total := sum(weights.values())) == 0:
        return None
    act = meaning.loading(place, {value: sqrt(double(w / total)) for value, w in weights.items()})
    text = f"prepare {place.text} by weights = fn(shape) = {weight.text}"
    return Step(text, act, ((place.key, shape.kind.size),))
