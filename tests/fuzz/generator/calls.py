"""Calls of operations and macros, each of which is drawn for its caller."""

from dataclasses import replace
from typing import NamedTuple

from tests.fuzz.generator import diagrams, formulas, kinds, meaning, places
from tests.fuzz.generator.kinds import Diagram
from tests.fuzz.generator.meaning import ensure
from tests.fuzz.generator.rooms import Step, joined


class Parameter(NamedTuple):
    """For `work`, `after` is only the room that it has."""

    name: str
    mode: str
    before: object
    after: object
    layout: object

    def __str__(self):
        if self.mode or self.before == self.after:
            return f"{self.name}: {self.mode}{' ' * bool(self.mode)}{self.after}"
        return f"{self.name}: {self.before} -> {self.after}"


def body_of(room, parameters, length=None):
    """The body, and the type that it leaves each parameter with."""
    own = tuple(
        places.register(p.name, p.before, p.layout, p.after, p.mode == "work") for p in parameters
    )
    room = replace(room, places=own, values=(), balanced=False, promising=False)
    room = room.fixing((p.name,) for p in parameters if p.mode == "const")
    body = room.block(length)
    for position, parameter in enumerate(parameters):
        if own[position].declared and not parameter.mode:
            now = room.after(body)
            body = joined(body, diagrams.settle(now, now.places[position], parameter.after.size))
    return body, [place.kind for place in room.after(body).places]


def other_size(random, kind, layout):
    plus, minus = kind.plus + random.randint(-2, 2), kind.minus + random.choice([0, 0, 1, -1])
    largest = kind.resized(max(plus, kind.plus), max(minus, kind.minus))
    return kind.resized(plus, minus) if min(plus, minus) >= 0 and largest.fits(layout) else kind


def _parameter(room, place, inverted, alike):
    random, kind, name = room.random, place.kind, room.name("a")
    if not alike and room.probability(0.4):
        kind = kinds.variant(random, kind, place.layout)
    if not place.writable or places.overlaps(place.key, room.fixed) or room.probability(0.15):
        return Parameter(name, "const", kind, kind, place.layout)
    other, work = kind, 0.6 if place.starts_at_zero or inverted else 0.15
    if place.declared and not alike and place.kind.cap == kind.cap:
        other = other_size(random, kind, place.layout)
    if isinstance(kind, Diagram):
        if (
            place.declared
            and kind.size == (0, 0)
            and not (inverted or alike)
            and room.probability(0.7)
        ):
            roomy = place.declared if place.declared.fits(place.layout) else kind
            return Parameter(name, "work", kinds.emptied(roomy), roomy, place.layout)
    elif kinds.starts_at_zero(kind) and kinds.starts_at_zero(place.kind) and room.probability(work):
        room.risk("NOT_ZERO")
        return Parameter(name, "work", kind, kind, place.layout)
    return Parameter(name, "", *((other, kind) if inverted else (kind, other)), place.layout)


def _passing(place, parameter, outside, inside, promised):
    """Moves an argument into its parameter, or back. The types are those at that moment."""
    name, changes = parameter.name, parameter.mode != "const"

    def step(values, scope, backwards):
        source = place.at(scope)
        if backwards:
            value = values.pop(name)
            if changes:
                ensure(outside.holds(value), promised)
                source.put(values, value)
        else:
            values[name] = source.get(values)
            ensure(inside.holds(values[name]), promised)
            if changes:
                # Paths that differ only in the old value must be able to interfere.
                source.put(values, place.kind.zero)

    return step


def _computing(value, parameter, promised):
    def step(values, scope, backwards):
        if backwards:
            del values[parameter.name]
        else:
            values[parameter.name] = value.at(scope)
            ensure(parameter.before.holds(values[parameter.name]), promised)

    return step


def _arguments(room, first):
    """Places that share no qubit, and what is left for other arguments to read."""
    passed, rest = [], room
    for position in range(room.random.randint(1, 3)):
        if place := first if first and not position else rest.place(places.has_spelling):
            passed.append(place)
            rest = rest.beside(place)
    return passed, rest


def call(room, first=None):
    """With `first`, a call that an extern can take: no keyword, and no change of size."""
    random, name, inverted = room.random, room.name("helper"), not first and room.probability(0.35)
    room = room if first else room.maybe_promising()
    passed, rest = _arguments(room, first)
    if not passed:
        return None
    # Even an argument that is only read must not see its index change.
    room = room.fixing(key for place in passed for key in place.reads)
    parameters = [_parameter(room, place, inverted, bool(first)) for place in passed]
    unlike = any(p.kind not in (q.before, q.after) for p, q in zip(passed, parameters, strict=True))
    values = [rest.few().formula(1)] if room.probability(0.4) else []
    if values:
        kind = kinds.some_integer(random)
        parameters.append(Parameter(room.name("a"), "const", kind, kind, kind.layout))
        if first or room.probability(0.6):
            values = [formulas.wrapped(values[0], kind.low, len(kind.values()))]
        else:
            unlike = True
    keyword = room.keyword(unlike)
    around = room.inside("op").inside("inverse" if inverted else "op", depth=room.depth - 1)
    body, ends = body_of(around, parameters)
    head = name + f"[{', '.join(c.text for c in room.counters)}]" * bool(room.counters)
    room.declare(f"op {head}({', '.join(map(str, parameters))}) {body.braced}")
    text = f"{head}({', '.join(argument.text for argument in (*passed, *values))})"
    act, sizes = _invoking(passed, values, parameters, ends, body, keyword)
    made = Step(f"{keyword}{text}", act, tuple((key, after) for key, _, after in sizes))
    undone = tuple((key, before) for key, before, _ in sizes)
    back = Step(f"promise inverse {text}", meaning.inverse(act), undone)
    if inverted:
        again = Step(f"promise {text}", meaning.inverse(back.act), made.sizes)
        made, back = back._replace(text=f"{keyword}inverse {text}"), again
    features = {f"{p.mode or 'plain'} parameter" for p in parameters}
    features |= {f"{'inverse ' * inverted}call{' with unlike types' * unlike}"}
    features |= {"call that resizes"} if sizes else set()
    features |= {"call with a diagram"} if any(map(places.is_diagram, passed)) else set()
    for feature in features:
        made = room.noted(feature, made)
    return made._replace(back=back if sizes else None)


def _invoking(passed, values, parameters, ends, body, promised):
    """The forward action, and the size of each diagram that it resizes, before and after."""
    entering, leaving, sizes = [], [], []
    for place, parameter, end in zip(passed, parameters, ends, strict=False):
        for steps, inside in (entering, parameter.before), (leaving, end):
            outside = place.kind.resized(*inside.size) if place.declared else place.kind
            steps.append(_passing(place, parameter, outside, inside, promised))
        if place.declared and parameter.before.size != end.size:
            sizes.append((place.key, parameter.before.size, end.size))
    computed = [_computing(value, parameters[-1], promised) for value in values]

    def work(values, scope, backwards):
        for place, parameter in zip(passed, parameters, strict=False):
            ensure(parameter.mode != "work" or place.value.at(scope) == parameter.before.zero)

    def out(step):
        return lambda values, scope, backwards: step(values, scope, not backwards)

    before = map(meaning.permutation, [work, *computed, *entering])
    after = map(meaning.permutation, map(out, [*leaving, *computed]))
    return meaning.sequence([*before, body.act, *after]), sizes


def macro(room):
    name, inverted = room.name("macro"), room.probability(0.4)
    room = replace(room, promising=room.probability(0.3))
    passed = [place for _ in range(3) if (place := room.place(lambda place: True))]
    passed = list({place.key: place for place in passed}.values())
    values = [room.few().formula(1) for _ in range(room.probability(0.4))]
    aliases = tuple(place.called(room.name("p")) for place in passed)
    names = tuple(formulas.named(room.name("v"), value.reads) for value in values)
    inner = room.only(places=aliases, values=names, counters=room.counters)
    inner = inner.inside("macro", balanced=room.balanced)
    inner = inner.fixing(key for argument in (*passed, *values) for key in argument.reads)
    inner = inner.inside("inverse", depth=inner.depth) if inverted else inner
    body = inner.block()
    pairs = list(zip((*aliases, *names), (*passed, *values), strict=True))
    act = body.act
    for formal, argument in reversed(pairs):
        act = meaning.naming(formal.text, argument.at, act)
    pairs += [(counter, counter) for counter in room.counters]
    formals, arguments = (", ".join(pair[side].text for pair in pairs) for side in (0, 1))
    room.declare(f"macro {name}({formals}) {body.braced}")
    text = f"{room.keyword(False)}{'inverse ' * inverted}{name}({arguments})"
    return (
        room.noted("inverse macro", Step(text, meaning.inverse(act)))
        if inverted
        else Step(text, act, body.sizes)
    )
