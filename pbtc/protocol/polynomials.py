"""A protocol's QSVT polynomials, each designed once for all the circuits that may use it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from pbtc.diagnostics.errors import PbtError
from pbtc.diagnostics.progress import log
from pbtc.protocol.bounds import Bound
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.padding import Choices, shrinkage
from pbtc.results.amplification import Amplification
from pbtc.theory.amplification.design import Subject, design
from pbtc.theory.amplification.loss import Loss


class Polynomials:
    """Designs the QSVT polynomials of one protocol under one `--bound`, and remembers them."""

    def __init__(self, eigenvalues: Eigenvalues, bound: Bound) -> None:
        self._eigenvalues, self.bound = eigenvalues, bound
        self._declaration = eigenvalues.declaration
        self._designs: dict[tuple[float, Choices], Amplification] = {}

    @property
    def sensitivity(self) -> float | None:
        """How many times an operator norm counts against a bound on fidelity. None for others."""
        return self._subject.sensitivity if isinstance(self._subject, Loss) else None

    def least(self, allowed: float, choices: Choices, most: float) -> Amplification:
        """The polynomial of least degree within the `allowed` error. Raises past degree `most`."""
        if (allowed, choices) not in self._designs:
            log.info("finding the QSVT polynomial and its phases")
            subject, factor = self._subject, shrinkage(self._declaration, choices)
            with self._blamed():
                phases, error = design(subject, allowed, factor, most)
            self._designs[allowed, choices] = Amplification(
                len(phases), tuple(phases.tolist()), self.bound.name, error, choices
            )
        return self._designs[allowed, choices]

    @cached_property
    def _subject(self) -> Subject:
        with self._blamed():
            return self.bound.subject(self._eigenvalues)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except PbtError as failure:
            span = self._declaration.fields["measurement"].span
            raise failure.reached_from("it is needed for this", span) from None
