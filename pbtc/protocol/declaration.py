"""Reading a file's `protocol { … }`."""

from dataclasses import dataclass, replace
from functools import partial

from pbtc import limits
from pbtc.algebra.expr import Expr
from pbtc.check.checker import Checker, gathered
from pbtc.check.expressions import coerce
from pbtc.check.state.values import Function, NamedWeights, Value, wrong_kind
from pbtc.diagnostics.errors import Code, Note, did_you_mean, error
from pbtc.diagnostics.source import Span
from pbtc.results.readout import ShotLayout
from pbtc.syntax import tree
from pbtc.theory.weights import optimal_deterministic_weights

_REQUIRED = ("ports", "dimension", "measurement", "resource")
_COUNTS = ("inputs", "rounds")
_FIELDS = (*_REQUIRED, *_COUNTS)


@dataclass(frozen=True)
class Declaration:
    """A file's `protocol { … }`, evaluated: its sizes, its measurement and its resource state."""

    ports: int
    dimension: int
    inputs: int
    rounds: int
    g_cell: Function
    g_diagram: Function
    weights: Function | NamedWeights
    fields: dict[str, tree.Expression]
    doc: str

    @property
    def sizes(self) -> tuple[Value, ...]:
        """The ports n and dimension d, as the first arguments of a library operation."""
        return Expr(self.ports), Expr(self.dimension)

    @property
    def teleported(self) -> int:
        """How many qudits are teleported, at once or in rounds."""
        return self.inputs * self.rounds

    @property
    def measured_ports(self) -> range:
        """How many ports Alice measures in each round."""
        return range(self.ports, self.ports - self.rounds, -1)

    @property
    def layout(self) -> ShotLayout:
        """How the result bits of one shot decode."""
        return ShotLayout(self.ports, self.dimension, self.ports.bit_length(), self.teleported)

    @property
    def has_epr_pairs(self) -> bool:
        return self.has_resource("epr")

    def has_resource(self, name: str) -> bool:
        return isinstance(self.weights, NamedWeights) and self.weights.name == name


def read_declaration(checker: Checker) -> Declaration:
    fields = declared_fields(checker)
    values = {name: checker.value(field) for name, field in fields.items()}
    spans = {name: field.span for name, field in fields.items()}
    sizes, counts = dict.fromkeys(_COUNTS, 1), {"inputs": limits.PORTS, "rounds": limits.ROUNDS}

    def size(name: str, least: int, most: int) -> None:
        sizes[name] = coerce.constant(checker.frame(), values[name], spans[name])
        if sizes[name] < least:
            message = f"`{name}` must be at least {least}, not {sizes[name]}"
            raise error(Code.PROTOCOL, message, spans[name])
        if sizes[name] > most:
            message = f"`{name}` can be at most {most:,}, not {sizes[name]:,}"
            hint = "scan smaller sizes, and extend the trend that they show"
            raise error(Code.LIMIT, message, spans[name], help=hint)

    measurement = partial(_measurement, values["measurement"], spans["measurement"])
    resource = partial(_resource, values["resource"], spans["resource"])
    gathered(
        [
            partial(size, "ports", 1, limits.PORTS),
            partial(size, "dimension", 2, limits.DIMENSION),
            *(partial(size, name, 1, most) for name, most in counts.items() if name in fields),
            measurement,
            resource,
        ]
    )
    n, d, k, rounds = sizes["ports"], sizes["dimension"], sizes["inputs"], sizes["rounds"]
    for name in _COUNTS:
        if (count := sizes[name]) > n:
            message = (
                f"`{name}` is {count:,}, but each needs a port of its own and `ports` is {n:,}"
            )
            raise error(Code.PROTOCOL, message, spans[name], help=f"use more ports or fewer {name}")
    if k > 1 and rounds > 1:
        message = (
            f"`rounds` is {rounds:,} and `inputs` is {k:,}, but recycling needs the state after "
            "the measurement, which pbtc restores only for one input"
        )
        raise error(Code.PROTOCOL, message, spans["rounds"], help="set one of the two to 1")
    doc = _node(checker).doc
    return Declaration(n, d, k, rounds, *measurement(), _for_inputs(resource(), k), fields, doc)


def least_ports(checker: Checker) -> int:
    """The ports that the protocol's `inputs` or `rounds` need, without validating the rest."""
    fields = (field for name, field in declared_fields(checker).items() if name in _COUNTS)
    counts = (coerce.constant(checker.frame(), checker.value(one), one.span) for one in fields)
    return min(max([1, *counts]), limits.PORTS)


def _node(checker: Checker) -> tree.Protocol:
    if checker.module.protocol is None:
        message = f"{checker.module.source.name} declares no protocol"
        hint = "add `protocol { … }`, or pick one of its operations with `--op`"
        raise error(Code.PROTOCOL, message, help=hint)
    return checker.module.protocol


def declared_fields(checker: Checker) -> dict[str, tree.Expression]:
    node = _node(checker)
    fields: dict[str, tree.Expression] = {}
    for name, value in node.fields:
        if name.text not in _FIELDS:
            hint = did_you_mean(name.text, _FIELDS) or f"its fields are {', '.join(_FIELDS)}"
            raise error(Code.PROTOCOL, f"a protocol has no `{name.text}`", name.span, help=hint)
        if name.text in fields:
            note = Note("it is first given here", fields[name.text].span)
            raise error(Code.DUPLICATE_NAME, f"`{name.text}` is given twice", name.span, note=note)
        fields[name.text] = value
    if missing := [name for name in _REQUIRED if name not in fields]:
        raise error(Code.PROTOCOL, f"this protocol lacks `{'`, `'.join(missing)}`", node.span)
    return fields


def _resource(value: Value, span: Span) -> Function | NamedWeights:
    if not isinstance(value, Function | NamedWeights):
        hint = "give a function, `epr`, `optimal_probabilistic` or `optimal_deterministic`"
        raise wrong_kind("a resource state", value, span, hint)
    return value


def _for_inputs(weights: Function | NamedWeights, k: int) -> Function | NamedWeights:
    """Adapts the resource `optimal_deterministic` to the protocol's number of inputs."""
    if k > 1 and isinstance(weights, NamedWeights) and weights.name == "optimal_deterministic":
        return replace(weights, compute=partial(optimal_deterministic_weights, k=k))
    return weights


def _measurement(value: Value, span: Span) -> tuple[Function, Function]:
    match value:
        case (Function() as g_cell, Function() as g_diagram):
            if 2 in g_cell.arities and 1 in g_diagram.arities:
                return g_cell, g_diagram
            message = "`generic` takes a function of (λ, a) and then a function of μ"
            raise error(Code.ARGUMENTS, message, span)
        case (_, _):
            hint = "write a constant as a function too: `generic(fn(λ, a) = 1/2, fn(μ) = 0)`"
            raise error(Code.WRONG_KIND, "`generic` takes two functions", span, help=hint)
    hint = (
        "give `standard_pgm`, `deterministic`, `probabilistic_epr` or `generic(g_cell, g_diagram)`"
    )
    raise wrong_kind("a measurement", value, span, hint)
