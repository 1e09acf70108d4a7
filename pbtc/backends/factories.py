"""The resource estimator's families of magic-state factories. Import after `import_qdk()`."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import gettempdir
from typing import Any, NamedTuple

from qdk.qre import ISA, ISAContext, ISAQuery, models
from qdk.qre.instruction_ids import CCX, LATTICE_SURGERY, T

_CODE_DISTANCES = [3, 5, 7, 9, 11, 13, 17, 21, 25, 31, 37]
_T_STATES_IN_A_CCZ = 8  # Both kinds of CCZ factory end with the 8-to-CCZ protocol.
# A Toffoli that may fail more often than this is served best by four cultivated T states.
_DEMANDING_ERROR = 1e-6
_NEGLIGIBLE_SHARE = 0.01  # Of the budget. Parts that fail less often than this are equally good.


class MagicStateDemand(NamedTuple):
    """A circuit's magic states and space-time volume, and the error budget that they share."""

    toffolis: int
    t_states: int  # For T gates and rotations, at least.
    patch_steps: int  # Code patches times logical steps, at least.
    budget: float


class FactoryOption(NamedTuple):
    """A resource-estimator query for a code and its factories, which may or may not make CCZs."""

    family: str
    query: Any
    ccz: bool = False


def factory_options(code: Any, patches: Any, demand: MagicStateDemand) -> Iterator[FactoryOption]:
    """Each family of magic-state factories, paired with the code of the circuit's own qubits."""
    codes = code.q(distance=_CODE_DISTANCES)
    # The round-based family makes its folder even when it caches nothing.
    uncached = {"use_cache": False, "cache_dir": Path(gettempdir())}
    litinski, cultivation = models.Litinski19Factory.q(), models.GSJ24Factory.q()
    yield FactoryOption(
        "round-based", patches * models.RoundBasedFactory.q(code_query=codes, **uncached)
    )
    yield FactoryOption("litinski", patches * litinski)
    yield FactoryOption("cultivation", patches * cultivation)
    if demand.toffolis:
        yield FactoryOption(
            "litinski", patches * models.MagicUpToClifford.q(source=litinski), ccz=True
        )
    if demand.toffolis * _DEMANDING_ERROR > demand.budget:
        distilled = models.GSJ24CCXFactory.q(source=codes * cultivation)
        query = (
            _ParetoFront(patches, LATTICE_SURGERY, 1, demand.patch_steps / demand.budget)
            * _ParetoFront(distilled, CCX, 3, demand.toffolis / demand.budget)
            * _ParetoFront(cultivation, T, 1, demand.t_states / demand.budget)
        )
        yield FactoryOption("cultivation", query, ccz=True)


def states_of(row: Any) -> tuple[int, int]:
    """The numbers of T states and CCZ states in a result of the resource estimator."""
    t, ccz = (row.factories[kind].states if kind in row.factories else 0 for kind in (T, CCX))
    return t + _T_STATES_IN_A_CCZ * ccz, ccz


@dataclass
class _ParetoFront(ISAQuery):  # type: ignore[misc]
    """A resource-estimator query for only the Pareto-optimal implementations of an instruction.

    Trying every code with every pair of a CCZ and a T factory would take seconds.
    """

    source: Any
    instruction: int
    arity: int
    weight: float  # From the error of one use to the share of the budget that all uses take.

    def enumerate(self, ctx: ISAContext) -> Iterator[ISA]:
        rated = [(self._costs(isa[self.instruction]), isa) for isa in self.source.enumerate(ctx)]
        kept: list[tuple[int, float]] = []
        for (_, time, share), isa in sorted(rated, key=lambda pair: pair[0]):
            if share <= 1 and not any(t <= time and s <= share for t, s in kept):
                kept.append((time, share))
                yield isa

    def _costs(self, form: Any) -> tuple[int, int, float]:
        share = max(form.expect_error_rate(self.arity) * self.weight, _NEGLIGIBLE_SHARE)
        return form.expect_space(self.arity), form.expect_time(self.arity), share
