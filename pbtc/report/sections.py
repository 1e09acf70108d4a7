"""The order of the report's sections, and the sections that do not vary the number of ports."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import PurePath

from pbtc.backends.estimator import HARDWARE
from pbtc.commands.estimate import Cost, duration
from pbtc.diagnostics.command_line import written_flags
from pbtc.diagnostics.progress import log
from pbtc.driver.options import as_flags
from pbtc.protocol.declaration import Declaration
from pbtc.protocol.methods import BEST
from pbtc.report import charts, exported, noisy, pairs, trends
from pbtc.report.bratteli import bratteli_picture, drawn_ports
from pbtc.report.circuit import circuit_picture
from pbtc.report.page import Section
from pbtc.report.study import Study, Subject
from pbtc.theory.diagrams import count_diagrams

_COLUMNS = {
    "cost": "cost",
    "qubits": "qubits",
    "toffoli": "Toffoli",
    "t": "T",
    "rotations": "rotations",
    "two_qubit": "two-qubit",
    "depth": "depth",
}
_BARS = 12


def sections(study: Study) -> list[Section]:
    head = Section(PurePath(study.program.name).name, notes=list(study.notes))
    counted: list[Subject] = []
    for subject in study.subjects:
        with head.attempt(f"the circuit of {subject.name}"):
            head.notes += subject.counts.notes
            counted.append(subject)
    _summary(head, study, counted)
    plan: dict[str, Callable[[Section], None]] = {}
    if protocol := study.protocol:
        plan["Fidelity and success"] = lambda s: trends.merit(s, study, protocol)
        plan["Noisy pairs"] = lambda s: pairs.noisy_pairs(s, study, protocol)
        plan["Under a machine's noise"] = lambda s: noisy.under_noise(s, study, protocol)
        plan["Cost of each method"] = lambda s: trends.methods(s, study, protocol)
    if counted:
        plan["Cost by source operation"] = lambda s: _shares(s, study, counted)
        plan["Physical qubits and runtime"] = lambda s: _physical(s, study, counted)
    if protocol:
        plan["Bratteli diagram"] = lambda s: _bratteli(s, protocol)
    if counted:
        plan["Top-level circuit"] = lambda s: _circuits(s, study, counted)
    if protocol:
        plan["Gates"] = lambda s: exported.protocol_gates(s, study, protocol)
    elif counted:
        plan["Gates"] = lambda s: exported.operation_gates(s, study, counted)
    made = [head]
    for title, fill in plan.items():
        made.append(section := Section(title))
        with section.guarded("the rest of this section"):
            log.info("making the section “%s”", title)
            fill(section)
    return made


def _summary(section: Section, study: Study, counted: Sequence[Subject]) -> None:
    protocol, compilation = study.protocol, study.compilation
    facts = study.parameters
    if protocol:
        doc = protocol.doc
        written = {name: field.span.text for name, field in protocol.fields.items()}
        sizes = {"ports": f"{protocol.ports:,}", "dimension": str(protocol.dimension)}
        # `ports = n` needs no line beside n's own.
        facts = facts | {k: sizes.get(k, v) for k, v in written.items() if v not in facts}
    else:
        doc = compilation.source.doc if len(compilation.sources) == 1 else ""
    if doc:
        section.say(doc)
    section.facts(facts)
    if protocol:
        with section.attempt(f"theory at n = {protocol.ports:,}"):
            theory = study.theory_at(protocol.ports)
            figures = {
                "fidelity F": theory.fidelity,
                "success p": theory.success,
                "state fidelity, given success": theory.state_fidelity,
            }
            section.facts({k: f"{v:.9g}" for k, v in figures.items() if v is not None})
    if counted:
        rows = [
            [name, *(f"{round(getattr(cost, key)):,}" for key in _COLUMNS)]
            for name, cost in [*_costs(counted).items(), ("protocol", counted[0].counts.protocol)]
            if cost
        ]
        section.table([["", *_COLUMNS.values()], *rows])
    unused: tuple[str, ...] = () if protocol else ("method", "restore")
    if not (counted and counted[0].counts.amplification):
        unused = (*unused, "bound")
    used = {name: value for name, value in study.flags.items() if name not in unused}
    if counted and used.get("method") == BEST:
        section.say(f"The best method here is `{counted[0].counts.method}`.")
    flags = " ".join(f"`{flag}`" for flag in written_flags(as_flags(used)))
    section.say(
        f"Cost is Toffoli + T/4 + 6 · rotations. Made by pbtc {version('pbtc')} with {flags}."
    )
    assumed = asdict(study.model) | (study.noise_flags if protocol else {})
    section.commands([study.command("report", (), **assumed)])


def _costs(counted: Sequence[Subject]) -> dict[str, Cost]:
    return {name: cost for subject in counted for name, cost in subject.costs.items()}


def _shares(section: Section, study: Study, counted: Sequence[Subject]) -> None:
    costs = _costs(counted)
    parts = sorted(
        ((name, side, part) for side, c in costs.items() for name, part in c.by_operation.items()),
        key=lambda bar: -bar[2],
    )
    if not parts:
        section.say("The cost is zero: there are only Clifford gates.")
        return
    if len(counted) > 1:
        section.say("The whole cost of each operation of the file.")
        bars = [(name, "", cost.cost) for name, cost in costs.items()]
        chart = charts.share_chart(sorted(bars, key=lambda bar: -bar[2]), None)
    else:
        more = f" The largest {_BARS} of {len(parts)} are drawn." if len(parts) > _BARS else ""
        section.say(f"Each operation's own gates, without those of the operations it calls.{more}")
        chart = charts.share_chart(parts[:_BARS], sum(cost.cost for cost in costs.values()))
    section.picture(chart, "The cost of each source operation")
    rows = [[name, side, f"{round(part):,}"] for name, side, part in parts]
    section.table([["source operation", "in", "cost"], *rows], folded=True)
    section.commands(study.command("estimate", op=subject.op) for subject in counted)


def _physical(section: Section, study: Study, counted: Sequence[Subject]) -> None:
    model, designs = study.model, {}
    for subject in counted:
        with section.attempt(f"the physical estimate of {subject.name}"):
            estimate = subject.estimate(physical=True)
            if estimate.physical:
                designs[subject.name] = estimate.physical
            else:
                section.notes.append(f"for {subject.name}, {estimate.notes[-1]}")
    if designs:
        section.say(
            f"Modelled by the Azure Quantum resource estimator for `{model.hardware}` "
            f"({HARDWARE[model.hardware].description}), with a probability of {model.budget:g} "
            "that error correction fails. The points are the Pareto front of qubits and time."
        )
        section.picture(charts.physical_chart(designs), "Physical qubits against runtime")
        rows = [
            [name, f"{row.qubits:,}", duration(row.seconds), row.factory]
            for name, found in designs.items()
            for row in found
        ]
        section.table([["", "physical qubits", "runtime", "factory"], *rows], folded=True)
    section.commands(study.command("estimate", op=s.op, **asdict(model)) for s in counted)


def _bratteli(section: Section, protocol: Declaration) -> None:
    n, d = protocol.ports, protocol.dimension
    drawn = drawn_ports(n, d)
    section.say(
        f"Each port adds a cell to a Young diagram of at most {d} rows. The input then takes a "
        "cell away, which gives an irrep `(λ, ∅)`, or adds a dual cell (orange), which gives "
        "`(μ, □)`. The paths to an irrep label its Gelfand-Tsetlin basis."
    )
    if protocol.teleported > 1:
        section.say(f"Only the first of the {protocol.teleported:,} inputs is drawn.")
    if drawn < n:
        section.say(
            f"This is the Bratteli diagram for n = {drawn}. That for n = {n:,} has the same levels "
            f"0 to {drawn}, and grows to {count_diagrams(n, d):,} Young diagrams before the input."
        )
    picture = bratteli_picture(drawn, d)
    section.picture(picture, f"The Bratteli diagram for n = {drawn}, d = {d}", scales=False)


def _circuits(section: Section, study: Study, counted: Sequence[Subject]) -> None:
    section.say(
        "A wire is a register, with its qubits in brackets, and a dot marks each one that a box "
        "uses. Blue boxes are calls, orange ones loops, grey ones plain gates; † is the inverse."
    )
    for subject in counted:
        for export in subject.compilation.protocol.parts.values():
            section.heading(export.name if study.protocol else subject.name)
            if export.doc:
                section.say(export.doc)
            picture = circuit_picture(export.plain)
            section.picture(picture, f"The top level of {export.name}", scales=False)
        section.commands([study.command("build", op=subject.op, goal=study.flags["goal"])])
