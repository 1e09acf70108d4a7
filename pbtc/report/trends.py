"""The report's sections that vary n. The values of n never depend on timing, so pages repeat."""

from collections.abc import Iterator, Sequence

from pbtc import limits
from pbtc.circuit.instructions import GRADIENT
from pbtc.commands.theory import Theory
from pbtc.commands.verify_protocol import Verification, verify_protocol
from pbtc.driver.compilation import compiled
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.methods import METHODS, Method
from pbtc.report import charts
from pbtc.report.page import Section
from pbtc.report.study import Study
from pbtc.style import DEFAULT_GOAL
from pbtc.theory.diagrams import count_diagrams
from pbtc.theory.dimensions import count_equal_weights

_THEORY_PORTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 14, 20, 30, 50, 70, 100, 200, 500, 1000)
_THEORY_DIAGRAMS = 20_000
_RECYCLED_AMPLITUDES = 1_000_000
_VERIFIED_PORTS = range(1, 7)
_VERIFIED_WORK = 3e7  # Gates times a bound on the amplitudes: about a second.
_VERIFIED_AMPLITUDES = 2**14
_COUNTED_PORTS = {2: (3, 10, 100, 1000), 3: (3, 10, 30), 4: (2, 3, 6), 5: (2, 3)}
_WIDE_PORTS = (3, 10, 100)  # At a larger d, for circuits with no Schur transform.

_FIXED = (
    "nothing is drawn against n, because `ports` is not a parameter of its own; "
    "write `param n = 3` and `ports = n`"
)


def theory_ports(study: Study, protocol: Declaration) -> list[int]:
    """The program's own number of ports, and the others at which theory is quick."""
    d, paths = protocol.dimension, count_equal_weights(protocol.dimension, protocol.rounds)

    def is_quick(diagrams: int) -> bool:
        is_long = protocol.rounds > 1 and diagrams * paths > _RECYCLED_AMPLITUDES
        return diagrams <= _THEORY_DIAGRAMS and not is_long

    sizes = (n for n in _THEORY_PORTS if study.ports_parameter and protocol.teleported <= n)
    return sorted({protocol.ports, *(n for n in sizes if is_quick(count_diagrams(n, d)))})


def merit(section: Section, study: Study, protocol: Declaration) -> None:
    own = protocol.ports
    if not study.ports_parameter:
        section.notes.append(_FIXED)
    curve: list[Theory] = []
    for n in theory_ports(study, protocol):
        with section.attempt(f"theory at n = {n:,}"):
            curve.append(study.theory_at(n))
    if not curve:
        return
    verified = dict(_verified(section, study, [point.ports for point in curve], protocol))
    if wrong := [str(n) for n, one in verified.items() if not one.ok]:
        section.failed = True
        section.notes.append(f"the circuit DIFFERS from theory at n = {', '.join(wrong)}")
    if not verified:
        section.notes.append(
            "no point is verified, because no circuit with these parameters and flags is quick "
            "to simulate; `pbtc verify` goes further"
        )
    rows = [["n", "fidelity F", "success p", "1 − F", "circuit's F", "circuit's p"]]
    for point in curve:
        both = [point, verified.get(point.ports)]
        cells = [(f"{o.fidelity:.10f}", f"{o.success:.10f}") if o else ("", "") for o in both]
        rows.append([f"{point.ports:,}", *cells[0], f"{1 - point.fidelity:.4e}", *cells[1]])
    goal = study.options.get("goal", DEFAULT_GOAL)
    text = "Both come from the closed forms. F is the entanglement fidelity, not divided by p."
    if protocol.rounds > 1:
        text += f" Each is for all {protocol.rounds} rounds together."
    for point in curve:
        if point.fidelity_error:
            text += f" At n = {point.ports:,} it is sampled, to ±{point.fidelity_error:.0e}."
    if verified:
        text += f" Verified points come from the simulated Q#'s amplitudes, at `--goal {goal}`."
    section.say(text)
    if study.ports_parameter:
        chart = charts.merit_chart(curve, list(verified.values()), own)
        section.picture(chart, "Fidelity and success probability against the number of ports")
        if infidelity := charts.infidelity_chart(curve, own):
            section.say("On logarithmic axes a slope of −1 means 1/n, and −2 means 1/n².")
            section.picture(infidelity, "1 − F and 1 − p against the number of ports")
    section.table(rows, folded=bool(study.ports_parameter))
    section.commands([study.command("theory", [point.ports for point in curve])])
    if verified:
        section.commands([study.command("verify", list(verified), goal=goal)])


def _verified(
    section: Section, study: Study, ports: Sequence[int], protocol: Declaration
) -> Iterator[tuple[int, Verification]]:
    for n in ports:
        amplitudes = protocol.dimension ** (2 * (n + protocol.teleported))
        if n not in _VERIFIED_PORTS or amplitudes > _VERIFIED_AMPLITUDES:
            return
        result = None
        with section.attempt(f"verifying n = {n}"):
            circuit = compiled(study.at(n), study.options)
            operations = circuit.protocol.circuits
            gates = circuit.total(operations).gates
            gradient = max(operation.registers.get(GRADIENT, 0) for operation in operations)
            if gates * amplitudes << gradient > _VERIFIED_WORK:
                return
            result = verify_protocol(circuit)
        if result:
            yield n, result


def methods(section: Section, study: Study, protocol: Declaration) -> None:
    own = protocol.ports
    if not study.ports_parameter:
        section.notes.append(_FIXED)
    elif protocol.dimension not in _COUNTED_PORTS:
        section.notes.append(
            f"above d = {max(_COUNTED_PORTS)} circuits with a Schur transform are slow to compile, "
            f"so of those only n = {own:,} is counted"
        )
    costs: dict[str, dict[int, float]] = {}
    left_out = []
    for method, record in METHODS.items():
        if objection := record.objection(study.compilation.requests[0]):
            left_out.append(f"`{method}` does not apply: {objection.reason}.")
        for n in () if objection else _counted_ports(study, protocol, record):
            with section.attempt(f"the cost of {method} at n = {n:,}"):
                cost = _measurement_cost(study, method, n)
                costs.setdefault(method, {})[n] = cost
    if left_out:
        section.say(" ".join(left_out))
    if not costs:
        return
    summaries = "; ".join(f"`{name}` {METHODS[name].summary}" for name in costs)
    section.say(f"The cost of Alice's measurement, counted on the compiled circuit: {summaries}.")
    for name in costs:
        for caveat in METHODS[name].caveats(study.compilation.requests[0]):
            section.say(f"Note that {caveat}.")
    sizes = sorted({n for by_ports in costs.values() for n in by_ports})
    drawn = len(sizes) > 1 and any(any(by_ports.values()) for by_ports in costs.values())
    if drawn:
        chart = charts.cost_chart(costs, own)
        section.picture(chart, "The cost of each method against the number of ports")
    rows = [[f"{n:,}", *(f"{c[n]:,.0f}" if n in c else "" for c in costs.values())] for n in sizes]
    section.table([["n", *costs], *rows], folded=drawn)
    section.commands(study.command("estimate", list(costs[m]), method=m) for m in costs)


def _counted_ports(study: Study, protocol: Declaration, method: Method) -> list[int]:
    own = protocol.ports
    is_quick = method.largest_dimension > limits.SCHUR_DIMENSION and protocol.has_epr_pairs
    ports = _COUNTED_PORTS.get(protocol.dimension, _WIDE_PORTS if is_quick else ())
    # The program's own n stands in for a size next to it.
    others = (n for n in ports if protocol.teleported <= n and not 2 / 3 < n / own < 3 / 2)
    return sorted({own, *others}) if study.ports_parameter else [own]


def _measurement_cost(study: Study, method: str, n: int) -> float:
    if (method, n) == (study.flags["method"], study.protocol and study.protocol.ports):
        return study.subjects[0].costs["measurement"].cost
    return study.counted_with(study.at(n), method=method).costs["measurement"].cost
