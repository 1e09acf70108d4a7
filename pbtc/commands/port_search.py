"""The search of `theory` and `estimate` for the fewest ports that reach given figures of merit."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from math import ceil, floor, log10

from pbtc import limits
from pbtc.algebra.expr import Expr
from pbtc.check.expressions.number_kinds import simplest
from pbtc.commands.theory import Theory, theory, with_recycling_fidelity
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, WarningCode, error
from pbtc.diagnostics.progress import several
from pbtc.diagnostics.warn import warn
from pbtc.driver.compilation import Compilation
from pbtc.driver.program import Program
from pbtc.noise.pairs import PairNoise
from pbtc.protocol.declaration import declared_fields, least_ports
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.noisy import most_dense_ports, without_closed_form
from pbtc.syntax import tree
from pbtc.theory.branching import can_walk
from pbtc.theory.diagrams import largest_size
from pbtc.theory.search import ROUNDING, fewest_ports

Figures = Mapping[str, float]

# The figures that a search can aim at, as messages name them. The state fidelity comes last, as
# that of a protocol that can fail may fall before it rises: it is searched from the others' answer.
FIGURES = {
    "fidelity": "entanglement fidelity",
    "success": "success probability",
    "state_fidelity": "state fidelity",
}

# With the optimal deterministic resource, 1 - figure falls as n^(-rate), and no faster at any n.
_OPTIMAL_RATES = {"fidelity": 2, "success": 3, "state_fidelity": 2}
_TELLING_PORTS = 64  # From here on, those rates give a close bound on larger sizes.


def goals_of(**keywords: object) -> dict[str, float]:
    """The figures to reach, validated, from those of a caller's keywords that name one."""
    return {
        name: arguments.share(f"--{name.replace('_', '-')}", goal, ends=True)
        for name in FIGURES
        if (goal := keywords.get(name)) is not None
    }


def figures_of(ideal: Theory) -> Figures:
    return {name: getattr(ideal, name) or 0.0 for name in FIGURES}


def accepted(eigenvalues: Eigenvalues) -> tuple[bool, bool]:
    """Whether the measurement's g_cell is always 1, and whether its g_diagram is."""
    g = eigenvalues.constant_g
    return (simplest(g[0]) == Expr(1), simplest(g[1]) == Expr(1)) if g else (False, False)


def ports_parameter(compilation: Compilation) -> str:
    if compilation.options.op is not None:
        message = "searching for the fewest ports is about a protocol, so it takes no `--op`"
        raise error(Code.OPTION, message)
    field = declared_fields(compilation.checker)["ports"]
    name = field.text if isinstance(field, tree.Name) else ""
    if not isinstance(compilation.module.declarations.get(name), tree.Parameter):
        message = "searching for the fewest ports needs `ports` to be a parameter"
        raise error(Code.PROTOCOL, message, field.span, help="write `param n = 3` and `ports = n`")
    return name


def warn_of_idle_ports(
    program: Program, defined: Iterable[str], flags: Mapping[str, object]
) -> None:
    """Warns if `-D` has `defined` the number of ports, which the `flags` ask a search to choose."""
    protocol = program.module.protocol
    for name, value in protocol.fields if protocol and FIGURES.keys() & flags.keys() else ():
        if name.text == "ports" and isinstance(value, tree.Name) and value.text in defined:
            message = f"`-D {value.text}` has no effect here: the search chooses the ports"
            warn(Diagnostic(WarningCode.IDLE_FLAG, message))


def smallest_protocol(
    compilation: Compilation, goals: Figures, noise: PairNoise | None = None
) -> Theory:
    """Theory's figures at the fewest ports that reach the `goals`, or as declared without any."""
    if not goals:
        return with_recycling_fidelity(theory(compilation, noise), compilation)
    search = PortSearch(compilation, goals, noise)
    found = replace(search.at(search.in_theory()), goal=search.goal)
    return with_recycling_fidelity(found, search.compiled(found.ports))


class _OutOfReach(Exception):
    """No size reaches a figure. The arguments are the evidence, and what to use."""


class PortSearch:
    """Searches a protocol's sizes for the `goals`, and evaluates theory once at each."""

    def __init__(
        self, compilation: Compilation, goals: Figures, noise: PairNoise | None = None
    ) -> None:
        self._compilation, self.goals, self._noise = compilation, goals, noise
        self._parameter = ports_parameter(compilation)
        self._tried: dict[int, Theory] = {}
        self._is_optimal: dict[int, bool] = {}
        # The declared number of ports plays no part, and may be fewer than the inputs or rounds.
        self._least = least_ports(self.compiled(1).checker)
        self._smallest = self.compiled(self._least).eigenvalues
        self.dimension = self._smallest.declaration.dimension
        self._dense_case = without_closed_form(self._smallest.declaration, noise) if noise else None
        self.largest = max(self._least, _largest_searched(self._smallest, bool(self._dense_case)))
        self._refuse_impossible()

    @property
    def goal(self) -> str:
        """The goals in words, such as "entanglement fidelity ≥ 0.99"."""
        return " and ".join(f"{FIGURES[name]} ≥ {goal:.12g}" for name, goal in self.goals.items())

    def program(self, ports: int) -> Program:
        return self._compilation.program.with_parameters({self._parameter: ports})

    def at(self, ports: int) -> Theory:
        if ports not in self._tried:
            compilation = self.compiled(ports)
            try:
                self._tried[ports] = theory(compilation, self._noise)
            except PbtError as failure:
                raise self._stopped(ports, failure) from None
            self._is_optimal[ports] = (
                _has_optimal_rates(compilation.eigenvalues) and not self._noise
            )
        return self._tried[ports]

    def is_met(self, figures: Figures) -> bool:
        return all(figures[name] >= goal - ROUNDING for name, goal in self.goals.items())

    def in_theory(self) -> int:
        """The fewest ports at which the ideal protocol reaches the goals. Raises if none does."""
        try:
            return self._fewest(self._least, figures_of)
        except _OutOfReach as missed:
            raise self._refusal(*missed.args) from None

    def is_met_within(self, most: int) -> bool:
        """Whether the ideal protocol reaches the goals at any of the few sizes up to `most`."""
        return any(self.is_met(figures_of(self.at(n))) for n in range(self._least, most + 1))

    def leaves_room(self, figures: Callable[[Theory], Figures]) -> bool:
        """Whether a nearly perfect protocol would reach the goals by these `figures`."""
        best = figures(replace(self.at(self._least), fidelity=1.0, success=1.0))
        return all(
            best[name] >= min(goal + ROUNDING, 1 - ROUNDING) for name, goal in self.goals.items()
        )

    def degraded(self, least: int, figures: Callable[[Theory], Figures]) -> int | None:
        """The fewest ports from `least` at which these `figures`, below theory's, are enough."""
        try:
            return self._fewest(least, figures) if self.leaves_room(figures) else None
        except _OutOfReach:
            return None

    def _fewest(self, ports: int, figures: Callable[[Theory], Figures]) -> int:
        while True:
            for name, goal in self.goals.items():
                figure = partial(self._figure, name, figures)
                found = fewest_ports(figure, goal, self.largest, ports, self._rate(name))
                if found is None:
                    reached = figure(self.largest)
                    hint = f"ask for at most {_rounded(reached, floor)}, or try another protocol"
                    raise _OutOfReach(f"that many give {FIGURES[name]} {reached:.12g}", hint)
                ports = found
            if self.is_met(figures(self.at(ports))):
                return ports

    def _figure(self, name: str, figures: Callable[[Theory], Figures], ports: int) -> float:
        """One figure at one size. Ends the search if it shows that the largest falls short."""
        ideal, reached = figures_of(self.at(ports))[name], figures(self.at(ports))[name]
        if (
            self._is_optimal[ports]
            and min(_TELLING_PORTS, self.largest / 4) <= ports < self.largest
        ):
            rate = _OPTIMAL_RATES[name]
            most = 1 - (1 - ideal) * (ports / self.largest) ** rate
            # Only the state fidelity loses less to an error at larger sizes, and only as p rises.
            if most - (ideal - reached) * self.at(ports).success < self.goals[name] - ROUNDING:
                raise _OutOfReach(
                    f"{ports:,} give {FIGURES[name]} {ideal:.12g}, whose distance from 1 falls no "
                    f"faster than 1/n^{rate}",
                    f"ask for less than {_rounded(most, ceil)}",
                )
        return reached

    def _rate(self, name: str) -> float:
        """The power of 1/n with which the figure is expected to approach 1."""
        declaration = self._smallest.declaration
        if declaration.has_resource("optimal_deterministic"):
            return _OPTIMAL_RATES[name]
        return 1 / 2 if declaration.has_epr_pairs and not self._smallest.constant_g else 1

    def _refuse_impossible(self) -> None:
        """Refuses F = 1, by the no-programming theorem, and F > (n/d²)^k, by no-signalling."""
        fidelity = self.goals.get("fidelity", 0)
        if fidelity == 1:
            message = "no number of ports reaches entanglement fidelity 1"
            raise error(Code.LIMIT, message, help="ask for less than 1")
        if self.goals.get("state_fidelity") == 1 and all(accepted(self._smallest)):
            message = "no number of ports gives a deterministic protocol state fidelity 1"
            hint = "ask for less than 1, or use a probabilistic protocol and `--success`"
            raise error(Code.LIMIT, message, help=hint)
        most = min(self.largest / self.dimension**2, 1) ** self._least
        if most < fidelity - ROUNDING:
            raise self._refusal(
                f"at this dimension, no protocol gives more than {most:.12g} with that many",
                "ask for less, or use a smaller dimension",
            )
        if self._noise and self._least == 1 and not self._dense_case:
            self._refuse_lost_to(self._noise)

    def _refuse_lost_to(self, noise: PairNoise) -> None:
        """Refuses a fidelity above that of one noisy pair, or one that falls as ports are added."""
        kept = noise.pair_fidelity(self.dimension)
        best = figures_of(Theory(1, self.dimension, kept, 1))
        for name in (name for name in self.goals if name != "success"):
            if kept * self.dimension**2 < 1 - ROUNDING:
                message = (
                    f"{noise} is worse than a random state, so more ports can lower the fidelity"
                )
                raise error(Code.OPTION, message, help="scan the sizes, as in `-D n=1..20`")
            if best[name] < self.goals[name] - ROUNDING:
                evidence = f"{noise} leaves {FIGURES[name]} at most {best[name]:.12g}"
                raise self._refusal(evidence, "ask for less, or use a lower rate")

    def _refusal(self, evidence: str, hint: str) -> PbtError:
        message = f"no number of ports up to {self.largest:,} reaches {self.goal}: {evidence}"
        if self._dense_case:
            message += f"; more might, but pbtc has no closed form for {self._dense_case}"
        return error(Code.LIMIT, message, help=hint)

    def _stopped(self, ports: int, failure: PbtError) -> PbtError:
        """Adds to a size limit's error how far the search had come."""
        first, last = failure.diagnostics[0], max(self._tried, default=limits.PORTS)
        if first.code is not Code.LIMIT or ports < last:
            return failure
        reached = figures_of(self._tried[last])
        gave = ", ".join(f"{FIGURES[name]} {reached[name]:.12g}" for name in self.goals)
        message = f"{several(last, 'port')} gave {gave}, and the search stopped at {ports:,}"
        return PbtError(replace(first, message=f"{message}: {first.message}"))

    def compiled(self, ports: int) -> Compilation:
        return Compilation(self.program(ports), self._compilation.options)


def _has_optimal_rates(eigenvalues: Eigenvalues) -> bool:
    declaration = eigenvalues.declaration
    is_optimal = declaration.has_resource("optimal_deterministic") and declaration.teleported == 1
    return is_optimal and accepted(eigenvalues)[0]


def _rounded(figure: float, rounding: Callable[[float], int]) -> str:
    """A figure with two significant digits of its distance from 1."""
    digits = 1 - floor(log10(max(1 - figure, ROUNDING)))
    return f"{rounding(figure * 10**digits) / 10**digits:.{digits}f}"


def _largest_searched(eigenvalues: Eigenvalues, is_dense: bool) -> int:
    if is_dense:
        return most_dense_ports(eigenvalues.declaration)
    d, k = eigenvalues.declaration.dimension, eigenvalues.declaration.teleported
    most = min(limits.PORTS, limits.SEARCHED_PORTS.get(d, limits.PORTS))
    if eigenvalues.needs_listing:
        return bisect_left(range(most + 1), True, lo=k, key=lambda n: not can_walk(n, d, k)) - 1
    # Figures are quick again past the listing limit, where there is one.
    return limits.PORTS if largest_size(d) < limits.PORTS else most
