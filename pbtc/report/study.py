"""The inputs of a report: a program, its options, and the commands that reproduce its figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

from pbtc.backends.estimator import PhysicalModel
from pbtc.commands.estimate import Cost, Estimate, counted, estimate
from pbtc.commands.theory import Theory, theory
from pbtc.diagnostics.command_line import command_line
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.options import as_flags, without_aliases
from pbtc.driver.program import Program
from pbtc.noise.model import Noise
from pbtc.noise.pairs import PairNoise
from pbtc.protocol.methods import usual_method
from pbtc.syntax import tree

_MOST_OPERATIONS = 10
_DEFAULT_NOISE = Noise(two_qubit=1e-3, one_qubit=3e-5)


class Subject:
    """A protocol or operation in a report, compiled once for both its counts and its drawing."""

    def __init__(self, study: Study, compilation: Compilation) -> None:
        self._study, self.compilation = study, compilation
        self.op = compilation.options.op
        self.name = "the protocol" if compilation.declaration else str(self.op)

    def estimate(self, physical: bool) -> Estimate:
        return estimate(self.compilation, self._study.model, physical)

    @cached_property
    def counts(self) -> Estimate:
        return self.estimate(physical=False)

    @property
    def costs(self) -> dict[str, Cost]:
        named = (
            ("measurement", self.counts.measurement),
            ("resource", self.counts.resource),
            (self.name, self.counts.operation),
        )
        return {name: cost for name, cost in named if cost}


class Study:
    """The program, options and models that a report's sections share, checked up front."""

    def __init__(
        self,
        program: Program,
        options: Mapping[str, Any],
        model: PhysicalModel,
        noise: Noise | None = None,
        pairs: PairNoise | None = None,
    ) -> None:
        self.program, self.model, self.noise = program, model, noise or _DEFAULT_NOISE
        self.pairs = pairs
        self._for_theory: dict[int, Compilation] = {}
        self.compilation = counted(program, options)
        # The options that the user gave, as plain values.
        self.options = {
            name: getattr(self.compilation.options, name) for name in without_aliases(options)
        }
        self.protocol = self.compilation.declaration
        self.notes: list[str] = []
        if (noise or pairs) and not self.protocol:
            self.notes.append("noise is drawn only for a protocol; `pbtc run` takes an operation")
        try:
            self.compilation.check()
        except PbtError as failure:
            # A protocol too large to compile may still have figures, and smaller sizes to show.
            if not self.protocol or any(d.code != Code.LIMIT for d in failure.diagnostics):
                raise
        self.subjects = self._subjects()

    @property
    def flags(self) -> dict[str, Any]:
        """The report's compiler options and hardware model, with defaults filled in."""
        options = self.compilation.options
        method = options.method or (usual_method(self.protocol) if self.protocol else None)
        return asdict(options) | {"method": method} | asdict(self.model)

    @property
    def parameters(self) -> dict[str, str]:
        return {
            name: str(self.program.parameters.get(name, declaration.value.span.text))
            for name, declaration in self.compilation.module.declarations.items()
            if isinstance(declaration, tree.Parameter)
        }

    @cached_property
    def ports_parameter(self) -> str | None:
        """The file's parameter that sets the number of ports and not the dimension, if any."""
        field = self.protocol.fields["ports"] if self.protocol else None
        if not (self.protocol and isinstance(field, tree.Name) and field.text in self.parameters):
            return None
        try:
            other = self.program.with_parameters({field.text: self.protocol.ports + 1})
            same = compiled(other, {}).eigenvalues.declaration.dimension == self.protocol.dimension
        except PbtError:
            same = True  # Each size that the file refuses gets a note of its own.
        return field.text if same else None

    @property
    def noise_flags(self) -> dict[str, Any]:
        return self.noise.keywords | (self.pairs.keywords if self.pairs else {})

    def at(self, ports: int) -> Program:
        name = self.ports_parameter
        return self.program.with_parameters({name: ports}) if name else self.program

    def for_theory(self, ports: int) -> Compilation:
        """The program at this size. The sections share it, as it keeps theory's sums."""
        if ports not in self._for_theory:
            self._for_theory[ports] = compiled(self.at(ports), {})
        return self._for_theory[ports]

    def theory_at(self, ports: int, noise: PairNoise | None = None) -> Theory:
        return theory(self.for_theory(ports), noise)

    def command(self, verb: str, ports: Sequence[int] = (), **more: Any) -> str:
        """The `pbtc` command that reproduces a figure, with the user's flags where they apply."""
        defines = {name: str(value) for name, value in self.program.parameters.items()}
        if ports and self.ports_parameter:
            defines[self.ports_parameter] = ",".join(map(str, ports))
        given = more if verb == "theory" else {**self.options, **more}
        flags = {name: given[name] for name in (*self.flags, *given) if name in given}
        return command_line(verb, self.program.name, defines, as_flags(flags))

    def counted_with(self, program: Program, **more: str) -> Subject:
        return Subject(self, counted(program, {**self.options, **more}))

    def _subjects(self) -> list[Subject]:
        if self.protocol or self.compilation.options.op:
            return [Subject(self, self.compilation)]
        # With no operation at all, `source` raises the error that says so.
        sources = self.compilation.sources or [self.compilation.source]
        if len(sources) > _MOST_OPERATIONS:
            self.notes.append(
                f"only the first {_MOST_OPERATIONS} of the {len(sources):,} operations are shown; "
                "pick another with `--op`"
            )
        return [self.counted_with(self.program, op=s.name) for s in sources[:_MOST_OPERATIONS]]
