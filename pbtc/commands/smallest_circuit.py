"""`estimate --fidelity` and the like: the fewest ports whose circuit reaches given figures.

Only compiling a size tells its error, and that is slow. So the search starts at theory's answer,
and picks each next size as if it had the error of the last.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import floor, log10
from typing import Any, NamedTuple

from pbtc import limits
from pbtc.backends.estimator import PhysicalModel
from pbtc.commands.estimate import Estimate, counted, estimate, with_designs
from pbtc.commands.guarantee import CircuitError
from pbtc.commands.port_search import Figures, PortSearch, accepted
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.diagnostics.progress import log, several
from pbtc.driver.compilation import Compilation
from pbtc.driver.options import Options
from pbtc.driver.program import Program

# Ports times dimension. A circuit this small compiles in seconds, and its error is erratic:
# often it has none.
_SMALL = 64
_WALKED = 3  # With no more sizes than this left to try, each is compiled in turn.
_MOST_JUMPS = 3  # Past sizes that are not compiled. Then the least that sufficed is the answer.


class _Trial(NamedTuple):
    compilation: Compilation
    counts: Estimate
    error: CircuitError


def smallest_circuit(
    program: Program,
    keywords: Mapping[str, Any],
    goals: Figures,
    model: PhysicalModel,
    physical: bool = True,
    experiment: bool = False,
) -> Estimate:
    """Estimates the circuit with the fewest ports that reaches the `goals`, or as declared."""
    declared = counted(program, keywords, experiment)
    if not goals:
        return estimate(declared, model, physical, experiment)
    search = PortSearch(declared, goals)
    fewest = _first_to_compile(search, declared.options)
    trials: dict[int, _Trial] = {}
    ports, too_few, enough, jumps = fewest, fewest - 1, None, 0
    while enough != too_few + 1:
        if trials:
            guess = search.degraded(too_few + 1, trials[ports].error.guaranteed) or enough
            if guess is None:
                raise _lost_to_error(search, declared.options.error)
            ports = min(guess, enough - 1) if enough else guess
            if ports - too_few <= _WALKED or (too_few + 1) * search.dimension <= _SMALL:
                ports = too_few + 1
            elif (jumps := jumps + 1) > _MOST_JUMPS and enough:
                break
        trials[ports] = _trial(search, ports, keywords, model, experiment)
        if search.is_met(trials[ports].error.guaranteed(search.at(ports))):
            enough = ports
        else:
            too_few = ports

    assert enough
    compilation, counts, own_error = trials[enough]
    found = with_designs(counts, compilation, model) if physical else counts
    skipped = sum(size not in trials for size in range(fewest, enough))
    return replace(
        found,
        ports=enough,
        goal=search.goal,
        guaranteed=own_error.guaranteed(search.at(enough)),
        notes=(*found.notes, *_notes(search, fewest, enough, skipped)),
    )


def _first_to_compile(search: PortSearch, options: Options) -> int:
    """Theory's answer. Raises if it is large, and `--error` puts the goals out of reach."""
    whole = CircuitError(0, options.error, options.bound, options.error, can_fail=False).guaranteed
    small = _SMALL // search.dimension
    if search.leaves_room(whole) or search.is_met_within(small):
        fewest = search.in_theory()
        if fewest <= small or search.degraded(fewest, whole):
            return fewest
    raise _lost_to_error(search, options.error)


def _trial(
    search: PortSearch,
    ports: int,
    keywords: Mapping[str, Any],
    model: PhysicalModel,
    experiment: bool,
) -> _Trial:
    """Compiles and counts one size."""
    log.info("compiling %s to find the circuit's error", several(ports, "port"))
    try:
        compilation = counted(search.program(ports), keywords, experiment)
        counts = estimate(compilation, model, physical=False, experiment=experiment)
    except PbtError as failure:
        first = failure.diagnostics[0]
        if first.code is not Code.LIMIT:
            raise
        message = f"{search.goal} needs at least {several(ports, 'port')}, and {first.message}"
        raise PbtError(replace(first, message=message)) from None
    rounding = max(cost.error for cost in (counts.protocol, counts.experiment) if cost)
    found, can_fail = counts.amplification, not all(accepted(compilation.eigenvalues))
    polynomial, bound = (found.error, found.bound) if found else (0.0, None)
    own_error = CircuitError(rounding, polynomial, bound, counts.error_budget, can_fail)
    return _Trial(compilation, counts, own_error)


def _notes(search: PortSearch, fewest: int, ports: int, skipped: int) -> list[str]:
    notes, ideal = [], search.at(ports)
    if ports > fewest:
        notes.append(f"without the circuit's error, {several(fewest, 'port')} would do")
    if skipped:
        notes[0] += (
            f"; the search skipped {several(skipped, 'size')} in between, where a circuit with "
            "less error might do too"
        )
    if spread := max(ideal.fidelity_error, ideal.success_error):
        notes.append(
            f"theory's figures were sampled, to a standard error of {spread:.1e}, so the ports "
            "and the figures that they guarantee are approximate"
        )
    return notes


def _lost_to_error(search: PortSearch, budget: float) -> PbtError:
    message = (
        f"under `--error {budget:g}`, no circuit of up to {search.largest:,} ports is sure to "
        f"reach {search.goal}"
    )
    smaller = min(1 - max(search.goals.values()), budget) / 10
    if smaller < limits.SMALLEST_ERROR:
        hint = "ask for less, as only a circuit with no error at all can promise this"
    else:
        hint = f"use a smaller error, such as `--error {10.0 ** floor(log10(smaller) + 1e-3):g}`"
    return error(Code.LIMIT, message, help=hint)
