"""The options that decide which circuit is built, such as `--goal` and `--method`."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypedDict

from pbtc import limits
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.protocol.bounds import BOUNDS, DEFAULT_BOUND
from pbtc.protocol.methods import BEST, DEFAULT_METHOD, METHODS
from pbtc.protocol.preparations import AUTO, preparation_names
from pbtc.style import DEFAULT_GOAL, GOALS, LOWERINGS, UNCOMPUTATIONS, Style, style_of

_FLAGS = {"erase": "uncompute"}


class CircuitOptions(TypedDict, total=False):
    """The fields of `Options`, as the keywords of the public API."""

    method: str | None
    bound: str
    goal: str
    lowering: str
    error: float
    restore: bool
    uncompute: str
    erase: str  # The same as `uncompute`.
    op: str | None
    no_optimize: bool
    preparation: str


@dataclass(frozen=True)
class Options:
    """The flags that choose a circuit, as plain Python values."""

    method: str | None = None  # The protocol decides.
    bound: str = DEFAULT_BOUND
    goal: str = DEFAULT_GOAL
    lowering: str = "auto"
    error: float = 1e-6
    restore: bool = False
    erase: str = "auto"  # `--uncompute`. Stored scans and jobs have it under this name.
    op: str | None = None
    no_optimize: bool = False
    preparation: str = AUTO

    def __post_init__(self) -> None:
        choices: dict[str, Collection[str]] = {
            **({} if self.method is None else {"method": [*METHODS, BEST]}),
            "bound": BOUNDS,
            "preparation": preparation_names(),
            "goal": GOALS,
            "lowering": LOWERINGS,
            "erase": UNCOMPUTATIONS,
        }
        plain: dict[str, object] = {
            name: arguments.choice(_FLAGS.get(name, name), getattr(self, name), known)
            for name, known in choices.items()
        }
        plain["error"] = arguments.share("--error", self.error, ends=False)
        plain["restore"] = arguments.switch("--restore", self.restore)
        plain["no_optimize"] = arguments.switch("--no-optimize", self.no_optimize)
        if self.op is not None:
            plain["op"] = arguments.text("--op", self.op, "an operation's name, as a string")
        vars(self).update(plain)
        if self.error < limits.SMALLEST_ERROR:
            raise error(
                Code.LIMIT,
                f"--error {self.error:g} is below {limits.SMALLEST_ERROR:g}",
                help="Q# takes its angles as doubles, which are no more precise",
            )

    @property
    def flags(self) -> dict[str, object]:
        """These options as command-line flags, without those that are at their defaults."""
        usual = asdict(Options(DEFAULT_METHOD))
        return as_flags({k: v for k, v in asdict(self).items() if v not in (usual[k], None)})

    @property
    def style(self) -> Style:
        return style_of(self.goal, self.erase, self.lowering)


def as_flags(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options under the names that messages and printed commands give their flags."""
    return {_FLAGS.get(name, name): value for name, value in options.items()}


def without_aliases(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Renames aliased keywords, such as `uncompute`, to their fields in `Options`."""
    plain = dict(keywords)
    for name, alias in _FLAGS.items():
        if alias in plain:
            if name in plain:
                raise error(Code.OPTION, f"`{alias}` and `{name}` are one option; give only one")
            plain[name] = plain.pop(alias)
    return plain
