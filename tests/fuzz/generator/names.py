"""`let`, `const` and `local`: each is drawn together with the statements that may use it."""

from dataclasses import replace

from tests.fuzz.generator import formulas, kinds, meaning, places, updates
from tests.fuzz.generator.rooms import Step, joined


def _defined(definition, name, value, body):
    return Step(f"{definition}\n{body.text}", meaning.naming(name, value, body.act))


def _formula(room, keyword):
    name, value = room.name("t"), room.few().formula()
    named = formulas.named(name, value.reads if keyword == "const" else frozenset([(name,)]))
    body = room.inside(keyword).fixing(value.reads).adding(values=[named] * 2).block()
    return _defined(f"{keyword} {name} = {value.text}", name, value.at, body)


def let(room):
    return _formula(room, "let")


def const_formula(room):
    return _formula(room, "const")


def const_place(room):
    if not (place := room.place(lambda place: True)):
        return None
    name = room.name("p")
    body = room.inside("const").fixing(place.reads).adding(places=[place.called(name)]).block()
    return _defined(f"const {name} = {place.text}", name, place.at, body)


def pinned_const(room):
    """A name whose input is pinned and may then change: refused, or else the old value.

    Run backwards, the old value would have to be guessed, so it is not drawn there.
    """
    source = room.target(lambda p: places.is_integer(p) and not p.reads)
    if not source or room.around & {"inverse", "within", "op"}:
        return None
    name, pin = room.name("p"), formulas.constant(room.random.choice(source.kind.values()))
    unrelated = frozenset([(name,)])
    whole = room.beside(source).place(
        lambda p: isinstance(p.kind, kinds.Array) and p.kind.is_uniform and not p.reads
    )
    if whole:
        index = room.only(values=(source.value,)).index(whole.kind.first, len(whole.kind.elements))
        value = whole.element(index)
        inner = room.adding(places=[replace(value.called(name), reads=unrelated)])
    else:
        value = formulas.combined("{} + 1", lambda x: x + 1, source.value)
        inner = room.adding(values=[formulas.named(name, unrelated)] * 2)
    room.risk("STALE_TEMPORARY", "WRITES_GUARD", "READS_TARGET", "ALIASED")
    pinning = updates.assuming(formulas.compared(source.value, "==", pin))
    body, definition = inner.inside("const").block(2), f"const {name} = {value.text}"
    if room.probability(0.5):
        return joined(pinning, _defined(definition, name, value.at, body))
    return _defined(definition, name, value.at, joined(pinning, body))


def local(room):
    random, name = room.random, room.name("t")
    like = room.place(places.has_spelling) if room.probability(0.6) else None
    kind = like.kind if like else kinds.some_kind(random, room.program.diagrams)
    if not kinds.starts_at_zero(kind):
        return None
    place = places.register(name, kinds.emptied(kind), kind.layout, kind, zero=True)
    inner = room.inside("local").adding(places=[place])
    if places.is_integer(place) and room.probability(0.6):
        body = _there_and_back(inner, place)
    else:
        body = inner.block(random.randint(2, 3))
    room.risk("NOT_ZERO")
    act = meaning.local(name, place.kind.zero, body.act)
    return Step(f"local {name}: {kind}\n{body.text}", act)


def _there_and_back(room, place):
    """Anything may happen in between, so only some inputs bring it back to zero."""
    signs = room.random.choice([("+=", "-="), ("-=", "+="), ("^=", "^="), ("+=", "^=")])
    promising, others = replace(room, promising=True), room.beside(place)
    value = others.few().formula(1)
    again = value if room.probability(0.7) else others.formula(0)
    return joined(
        updates.updating(promising, place, signs[0], value),
        (room.fixing([place.key, *value.reads]) if room.probability(0.5) else room).block(),
        updates.updating(promising, place, signs[1], again),
    )
