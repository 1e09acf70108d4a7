"""The estimator's families of magic-state factories. Import this only after `import_qdk()`."""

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
_SLIGHT_SHARE = 0.01  # Of the budget. Parts that fail less often than this are equally good.


class Demand(NamedTuple):
    """What a circuit uses, and the probability of failure that all of it together may have."""

    toffolis: int
    t_states: int  # For T gates and rotations, at least.
    patch_steps: int  # Code patches times logical steps, at least.
    budget: float


class Supply(NamedTuple):
    """Codes with factories, as a query. Without `ccz`, a Toffoli takes four T states."""

    family: str
    query: Any
    ccz: bool = False


def supplies(code: Any, patches: Any, demand: Demand) -> Iterator[Supply]:
    """Every family beside the circuit's own `patches`. Factories are built on `code`.

    A family whose physical gates the hardware lacks gives the estimator no factory.
    """
    codes = code.q(distance=_CODE_DISTANCES)
    # The round-based family makes its folder even when it caches nothing.
    uncached = {"use_cache": False, "cache_dir": Path(gettempdir())}
    litinski, cultivation = models.Litinski19Factory.q(), models.GSJ24Factory.q()
    yield Supply("round-based", patches * models.RoundBasedFactory.q(code_query=codes, **uncached))
    yield Supply("litinski", patches * litinski)
    yield Supply("cultivation", patches * cultivation)
    if demand.toffolis:
        yield Supply("litinski", patches * models.MagicUpToClifford.q(source=litinski), ccz=True)
    if demand.toffolis * _DEMANDING_ERROR > demand.budget:
        distilled = models.GSJ24CCXFactory.q(source=codes * cultivation)
        query = (
            _Shortlist(patches, LATTICE_SURGERY, 1, demand.patch_steps / demand.budget)
            * _Shortlist(distilled, CCX, 3, demand.toffolis / demand.budget)
            * _Shortlist(cultivation, T, 1, demand.t_states / demand.budget)
        )
        yield Supply("cultivation", query, ccz=True)


def states_of(row: Any) -> tuple[int, int]:
    """An estimate's T states, with those that go into CCZ states, and its CCZ states."""
    t, ccz = (row.factories[kind].states if kind in row.factories else 0 for kind in (T, CCX))
    return t + _T_STATES_IN_A_CCZ * ccz, ccz


@dataclass
class _Shortlist(ISAQuery):  # type: ignore[misc]
    """The ways in `source` to provide an instruction that no other beats in space, time and error.

    Trying every code with every pair of a CCZ and a T factory would take seconds.
    """

    source: Any
    instruction: int
    arity: int
    weight: float  # From the error of one use to the share of the budget that all uses take.

    def enumerate(self, ctx: ISAContext) -> Iterator[ISA]:
        rated = [(self._figures(isa[self.instruction]), isa) for isa in self.source.enumerate(ctx)]
        kept: list[tuple[int, float]] = []
        for (_, time, share), isa in sorted(rated, key=lambda pair: pair[0]):
            if share <= 1 and not any(t <= time and s <= share for t, s in kept):
                kept.append((time, share))
                yield isa

    def _figures(self, way: Any) -> tuple[int, int, float]:
        share = max(way.expect_error_rate(self.arity) * self.weight, _SLIGHT_SHARE)
        return way.expect_space(self.arity), way.expect_time(self.arity), share
