"""What a statement may use where it stands, and the drawing of its operands."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from tests.fuzz.generator import formulas, meaning
from tests.fuzz.generator.kinds import Array, Integer
from tests.fuzz.generator.places import is_constant, is_diagram, is_integer, overlaps


class Step(NamedTuple):
    """Some statements. If they resize diagrams, `back` is any Step that restores the sizes."""

    text: str
    act: object
    sizes: tuple = ()  # Pairs of a key and its new size.
    back: object = None

    @property
    def braced(self):
        return "{\n" + "".join(f"    {line}\n" for line in self.text.splitlines()) + "}"


def joined(*steps):
    text = "\n".join(step.text for step in steps if step.text)
    sizes = tuple(pair for step in steps for pair in step.sizes)
    return Step(text, meaning.sequence([step.act for step in steps]), sizes)


@dataclass(frozen=True)
class Room:
    program: object
    places: tuple = ()
    values: tuple = ()  # Named formulas.
    counters: tuple = ()
    fixed: frozenset = frozenset()  # Keys that may not change.
    hidden: frozenset = frozenset()  # Keys that may not even be read.
    around: frozenset = frozenset()  # The constructs that enclose it.
    depth: int = 0
    turns: int = 1  # How often it may run.
    balanced: bool = False  # Whether the block must leave each diagram's size as it was.
    promising: bool = False

    @property
    def random(self):
        return self.program.random

    def probability(self, probability):
        return self.random.random() < probability

    def name(self, prefix):
        return f"{prefix}{next(self.program.serials)}"

    def declare(self, text):
        self.program.declarations.append(text)

    def risk(self, *codes):
        """The checker may fairly refuse what is being drawn, with one of these codes."""
        self.program.risks.update(codes)

    def noted(self, feature, thing):
        """The Step, Formula or Place, which now records that it was really used."""
        field = "act" if isinstance(thing, Step) else "at"
        function, used = getattr(thing, field), self.program.used
        labels = {feature, *(f"{feature} in {outer}" for outer in self.around)}

        def noting(*arguments):
            used.update(labels)
            return function(*arguments)

        change = {field: noting}
        return thing._replace(**change) if isinstance(thing, tuple) else replace(thing, **change)

    def block(self, length=None):
        return self.program.block(self, length)

    def inside(self, construct, **changes):
        deeper = {"around": self.around | {construct}, "depth": self.depth - 1, "balanced": True}
        return replace(self, **deeper | changes)

    def only(self, **kept):
        return replace(self, **{"places": (), "values": (), "counters": ()} | kept, promising=False)

    def adding(self, **more):
        return replace(self, **{f: (*getattr(self, f), *items) for f, items in more.items()})

    def fixing(self, keys):
        return replace(self, fixed=self.fixed | set(keys))

    def hiding(self, keys):
        return replace(self, hidden=self.hidden | set(keys))

    def beside(self, place):
        """For the other operands of a statement that changes `place`."""
        return self.hiding([place.key]).fixing(place.reads)

    def after(self, step):
        sizes = dict(step.sizes)
        places = (
            replace(p, kind=p.kind.resized(*sizes[p.key])) if p.declared and p.key in sizes else p
            for p in self.places
        )
        return replace(self, places=tuple(places))

    def maybe_promising(self):
        """A bold program leaves more for the checker to prove."""
        return replace(self, promising=self.probability(0.5 if self.program.bold else 0.9))

    def keyword(self, needed):
        """How a statement starts, which may break a type if that is `needed`."""
        if needed and not self.promising and self.program.bold:
            self.risk("RANGE")
        elif needed or self.promising:
            return "promise "
        return ""

    def few(self):
        """Only one or two registers can be read, so that others stay free to change."""
        spared = max(0, len(self.places) - self.random.randint(1, 2))
        return self.hiding(place.key for place in self.random.sample(self.places, spared))

    def formula(self, deepest=2):
        return formulas.integer(self, self.random.randint(0, min(deepest, self.program.nesting)))

    def target(self, wanted=is_integer, varying=False):
        def free(place):
            return place.writable and not overlaps(place.key, self.fixed) and wanted(place)

        # What the checker knows goes stale when a block that runs backwards changes a register
        # that starts at zero, or when `apply` changes one of the others, which that block reads.
        if self.around & {"inverse", "within", "apply"} and self.probability(0.8):
            zero = not self.around.isdisjoint({"inverse", "within"})
            found = self.place(lambda p: free(p) and p.starts_at_zero == zero, varying)
            if found:
                return found
        return self.place(free, varying)

    def place(self, wanted=is_integer, varying=False):
        """Newer names are likelier, since they are what the block around is about."""
        seen = [p for p in self.places if not any(p.key[: len(k)] == k for k in self.hidden)]
        for _ in range(6 if seen else 0):
            place = seen[-1] if self.probability(0.2) else self.random.choice(seen)
            while place:
                clear = not any(overlaps(key, self.hidden) for key in (place.key, *place.reads))
                suits = clear and (varying or not place.varies) and wanted(place)
                whole = 0.7 if isinstance(place.kind, Array) else 0.9
                part = None if suits and self.probability(whole) else self._part(place, suits)
                if suits and not part:
                    return place
                place = part
        return None

    def _part(self, place, eager):
        kind, others = place.kind, self.hiding([place.key[:1]])
        if (
            isinstance(kind, Array)
            and not (kind.is_pattern or place.varies)
            and self.probability(0.15)
        ):
            count = self.random.randint(1, len(kind.elements))
            room = others.only(counters=self.counters if kind.is_uniform else ())
            start = room.index(kind.first, len(kind.elements) - count + 1)
            return self.noted("slice", place.slice(start, count))
        if isinstance(kind, Array):
            # The levels of a pattern differ in their rows, so only a constant picks one.
            room = others.only() if kind.is_pattern else others
            return place.element(room.index(kind.first, len(kind.elements)))
        if (
            is_integer(place)
            and kind.width > 1
            and not place.varies
            and (eager or self.probability(0.2))
        ):
            return self.noted("bits", place.bit(others.index(0, kind.width)))
        return None

    def atom(self):
        names = [v for v in self.values + self.counters if not self._hides(v)]
        if names and self.probability(len(names) / (len(names) + len(self.places))):
            return self.random.choice(names)
        place = self.place(lambda p: is_integer(p) or is_diagram(p), varying=True)
        if place and is_diagram(place):
            return place.row(self.hiding([place.key[:1]]).index(1, place.kind.rows))
        return place and place.value

    def _hides(self, formula):
        return any(overlaps(key, self.hidden) for key in formula.reads)

    def listed(self):
        """A diagram or an array of integers. The language lets no register pick one as a list."""

        def is_flat(place):
            return isinstance(place.kind, Array) and isinstance(place.kind.elements[0], Integer)

        place = self.place(lambda p: (is_diagram(p) or is_flat(p)) and not p.reads)
        return place and place.value

    def index(self, first, count):
        last, atom = first + count - 1, self.atom() if self.probability(0.5) else None
        if not atom or is_constant(atom):
            return formulas.constant(self.random.randint(first, last))
        low, high = atom.ends or (0, 0)
        narrow, promised = high - low < count, self.promising and bool(atom.reads)
        if not atom.ends or not (narrow or promised) or self.probability(0.15):
            return formulas.wrapped(atom, first, count)
        shifts = range(min(first - low, last - high), max(first - low, last - high) + 1)
        shift = 0 if 0 in shifts else self.random.choice(shifts)

        def checked(value):
            meaning.ensure(first <= value + shift <= last, not narrow)
            return value + shift

        if not narrow:
            self.risk("INDEX")
        index = formulas.combined("{}" + f" + {shift}" * bool(shift), checked, atom)
        feature = "bare index" if narrow else "promised index"
        return self.noted(feature, index) if atom.reads else index

    def guarded_element(self):
        """A test, and an element whose index only that test keeps in range."""
        whole = self.place(lambda p: isinstance(p.kind, Array) and p.kind.is_uniform)
        index = whole and self.hiding([whole.key]).place()
        if not index or not is_integer(element := whole.element(index.value)):
            return None
        first = whole.kind.first
        test = formulas.between(first, index.value, first + len(whole.kind.elements) - 1)
        return test, self.noted("guarded index", element.value)
