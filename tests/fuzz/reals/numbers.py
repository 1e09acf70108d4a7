"""Random huge, tiny and irrational numbers, numbers on a boundary, and formulas with them."""

from fractions import Fraction
from math import factorial

from tests.fuzz.generator import formulas
from tests.fuzz.generator.formulas import Formula, combined
from tests.fuzz.reals import oracle
from tests.fuzz.reals.oracle import add, applied, over, real, sign, subtract, times

# Each equals its number k, which is at least 2. The last two have no proof in the compiler.
_IDENTITIES = [
    "sqrt({k}) * sqrt({k})",
    "(sqrt(2 * {k}**2) + sqrt(8) - sqrt(8)) / sqrt(2)",
    "(sqrt(2) + sqrt(8)) * {k} / sqrt(18)",
    "(sqrt({k} + 1) - 1) * (sqrt({k} + 1) + 1)",
    "sqrt({k}**2 + 3 + 2 * {k} * sqrt(3)) - sqrt(3)",
    "max(sqrt({k}), 1)**2",
    "log(3**{k}) / log(3)",
    "exp(log({k}))",
    "2 * {k} * cos(pi / 3)",
    "4 * {k} * cos(pi / 5) * cos(2 * pi / 5)",
    "{k} + sin({k} * pi)",
    "{k} * exp(1)**{k} / exp({k})",
    "{k} + log(2) + log({k}) - log(2 * {k})",
    "{k} * (sin({k})**2 + cos({k})**2)",
    "{k} * sin(2 * {k}) / (2 * sin({k}) * cos({k}))",
]


def known(text, value):
    value = real(value)
    return Formula(f"({text})", lambda scope: value)


def folded(template, function, *parts):
    """`combined` for constants, worked out once."""
    made = combined(template, function, *parts)
    return known(made.text, made.at({}))


def positive(room):
    """A constant of ordinary size."""
    k, big = room.random.randint(2, 12), 2 ** room.random.randint(53, 300) + 1
    return room.random.choice(
        [
            lambda: known(f"{k} / 7", Fraction(k, 7)),
            lambda: known(f"sqrt({k})", applied("sqrt", k)),
            lambda: known(f"sqrt(1 / {k})", applied("sqrt", Fraction(1, k))),
            lambda: known(f"pi / {k}", over(oracle.PI, k)),
            lambda: known("(1 + sqrt(5)) / 2", over(add(1, applied("sqrt", 5)), 2)),
            lambda: known(f"log({k})", applied("log", k)),
            lambda: known(f"exp({k} / 5)", applied("exp", Fraction(k, 5))),
            lambda: known(f"abs(cos({k}))", abs(applied("cos", k))),
            lambda: known(f"abs(sin({big}))", abs(applied("sin", big))),
            lambda: known(f"sin(pi / {k})", applied("sin", over(oracle.PI, k))),
            lambda: on_boundary(room, k),
        ]
    )()


def extreme(room, furthest=1100):
    """A positive constant that a double cannot hold, or cannot hold exactly."""
    k = room.random.choice([n for n in (53, 64, 120, 800, 1023, 1075, 1100) if n <= furthest])
    huge = room.random.choice(
        [
            lambda: known(f"2**{k}", 2**k),
            lambda: known(f"2**{k} + 1", 2**k + 1),
            lambda: known(f"factorial({k // 6})", factorial(k // 6)),
            lambda: known(f"exp({k * 3 // 4})", applied("exp", k * 3 // 4)),
            lambda: known(f"sqrt(2**{2 * k} + 1)", applied("sqrt", 4**k + 1)),
        ]
    )()
    if room.probability(0.5):
        return room.noted("huge", huge)
    return room.noted("tiny", folded("1 / {}", lambda x: over(1, x), huge))


def vast(room):
    """A positive constant that no table of bits could hold, which only weights can take."""
    k = room.random.choice([-1, 1]) * 10 ** room.random.randint(5, 12)
    return room.noted("vast", known(f"exp({k})", applied("exp", k)))


def on_boundary(room, k):
    """The integer k in disguise, or a number just to one side of it."""
    exact = known(room.random.choice(_IDENTITIES).format(k=k), k)
    if room.probability(0.5):
        return room.noted("tie", exact)
    bits, side = room.random.choice([30, 60, 100, 300]), room.random.choice([1, -1])
    near = room.random.choice(
        [
            lambda: folded(f"{{}} + {side} / 2**{bits}", lambda x: x + over(side, 2**bits), exact),
            lambda: folded(
                f"{{}} + {side} * exp(-{bits})", lambda x: x + side * applied("exp", -bits), exact
            ),
            lambda: known(
                f"sqrt({k * k} * 4**{bits} + {side}) / 2**{bits}",
                over(applied("sqrt", k * k * 4**bits + side), 2**bits),
            ),
        ]
    )()
    return room.noted("near tie", near)


def constant(room):
    a, b = positive(room), positive(room)
    template, function = room.random.choice(
        [
            *[("{}", lambda x, y: x)] * 4,
            ("-{}", lambda x, y: -x),
            ("{} + {}", add),
            ("{} - {}", subtract),
            ("{} * {}", times),
            ("{} / {}", over),
            ("{}**3 - {}**-2", lambda x, y: subtract(x**3, 1 / y**2)),
            ("min({}, {})", lambda x, y: x if sign(subtract(x, y)) < 0 else y),
            ("sqrt({} + {})", lambda x, y: applied("sqrt", x + y)),
            ("log({} / {})", lambda x, y: applied("log", x / y)),
            ("cos({} * {})", lambda x, y: applied("cos", x * y)),
        ]
    )
    return combined(template, function, a, b)


def table(room, entry):
    count = room.random.randint(2, 4)
    index, entries = room.index(1, count), [entry(room) for _ in range(count)]
    template = "[" + ", ".join(f"{{{place + 1}}}" for place in range(count)) + "][{0}]"
    made = combined(template, lambda i, *values: values[i - 1], index, *entries)
    return room.noted("table of reals", made) if index.reads else made


def formula(room, depth=1):
    """A real formula in the registers, of either sign."""
    a, b = (formulas.integer(room, 0) for _ in "ab")
    u, v = (formula(room, 0) if depth and room.probability(0.3) else constant(room) for _ in "uv")
    match room.random.randrange(9):
        case 0:
            return u
        case 1 | 2:
            return combined("{} * {}", times, u, a)
        case 3:
            return combined("{} * {} + {} * {}", lambda p, x, q, y: add(p * x, q * y), u, a, v, b)
        case 4:
            return combined(
                "({} + {}) * ({} - {})", lambda x, p, y, q: add(x, p) * subtract(y, q), a, u, b, v
            )
        case 5:
            below = combined("abs({}) + {}", lambda y, q: add(abs(y), q), b, positive(room))
            return combined("({} - {}) / {}", lambda x, p, q: subtract(x, p) / q, a, u, below)
        case 6:
            return combined("{} - {}", subtract, table(room, constant), a)
        case 7:
            return combined("abs({} - {})", lambda p, x: abs(subtract(p, x)), u, a)
    # This one is zero at some values of the registers, though no coefficient is rational.
    root = applied("sqrt", 2)
    made = combined("sqrt(8) * {} - sqrt(18) * {}", lambda x, y: root * (2 * x - 3 * y), a, b)
    return room.noted("cancellation", made)


def _guarded_quotient(room, other):
    """Two tables with one index. One divides, and a guard keeps its zero out of reach."""
    index, zero = room.index(1, 3), room.random.randint(1, 3)
    first, second = ([positive(room) for _ in range(3)] for _ in "ab")
    second[zero - 1] = known("sin(pi)", 0)
    tables = [f"[{', '.join(entry.text for entry in one)}][{{0}}]" for one in (first, second)]

    def value(i, top):
        quotient = top / second[i - 1].at({}) if i != zero else 0
        return subtract(first[i - 1].at({}), quotient)

    template = f"{tables[0]} - (if {{0}} != {zero} then {{1}} / {tables[1]} else 0)"
    return combined(template, value, index, other)


def any_size(room, made, furthest=1100):
    return (
        combined("{} * {}", times, made, extreme(room, furthest)) if room.probability(0.4) else made
    )


def integer(room):
    """An integer that is decided from real numbers."""
    match room.random.randrange(5):
        case 0 | 1:
            made = formula(room)
            made = any_size(room, made, 64 if made.reads else 1100)
            return room.noted(
                "floor", combined("floor({}) % 16", lambda x: oracle.floor(x) % 16, made)
            )
        case 2:
            k = room.random.randint(2, 9)
            whole = Formula(f"({room.random.choice(_IDENTITIES).format(k=k)})", lambda scope: k)
            return room.noted("real as integer", combined("{} % 4", lambda x: x % 4, whole))
    return comparison(room)


def comparison(room):
    if room.probability(0.4):
        left, right = formulas.integer(room, 0), on_boundary(room, room.random.randint(2, 3))
    else:
        left = any_size(room, formula(room), 64)
        left = _guarded_quotient(room, positive(room)) if room.probability(0.15) else left
        right = formula(room, 0) if room.probability(0.5) else formulas.constant(0)
    name, compare = room.random.choice(list(formulas.COMPARE.items()))
    made = combined(
        f"{{}} {name} {{}}", lambda x, y: int(compare(sign(subtract(x, y)), 0)), left, right
    )
    return room.noted("comparison", made)


def weight(room):
    """A formula that is never negative."""
    a = formulas.combined("abs({})", abs, formulas.integer(room, 0))
    match room.random.randrange(7):
        case 0:
            return combined("{}", real, a)
        case 1:
            return combined("{} * {}", times, a, positive(room))
        case 2:
            return combined("{} + {}", add, a, room.random.choice([positive, extreme])(room))
        case 3:
            return table(room, room.random.choice([positive, extreme, vast]))
        case 4:
            return combined("{}**2", lambda x: x * x, formula(room, 0))
    return room.random.choice([positive, extreme])(room)


def weights(room, count, each=weight):
    """They often share a factor that would overflow or underflow a double."""
    listed = [each(room) for _ in range(count)]
    if room.probability(0.3):
        return listed
    # Two vast factors would be too far apart for a formula that must hold at every point.
    has_vast = any("exp(-1000" in one.text or "exp(1000" in one.text for one in listed)
    shared = (extreme if has_vast else room.random.choice([extreme, extreme, vast]))(room)
    return [combined("{} * {}", times, one, shared) for one in listed]
