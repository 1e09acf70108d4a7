"""The figures of merit that a circuit is sure to reach: theory's, less what its error may cost."""

from typing import NamedTuple

from pbtc.commands.theory import Theory, mixed_fidelity


class _Merit(NamedTuple):
    """Lower bounds on F, on p, and on F/p, which is more than the ratio of the first two."""

    fidelity: float
    success: float
    conditional: float

    def within_distance(self, distance: float) -> "_Merit":
        """After a change of this trace distance.

        F/p falls most if all the change turns successes that keep the state into ones that lose it.
        """
        fidelity, success, conditional = self
        conditional = conditional - distance / success if success > 0 else 0
        return _Merit(
            *(max(x, 0.0) for x in (fidelity - distance, success - distance, conditional))
        )

    def within_loss(self, loss: float, can_fail: bool) -> "_Merit":
        """After this loss as `--bound fidelity` means it: in F, or else in both p and F/p."""
        success, conditional = (
            max(self.success - loss * can_fail, 0),
            max(self.conditional - loss, 0),
        )
        return _Merit(success * conditional, success, conditional)


class CircuitError(NamedTuple):
    """The error bounds of a circuit's rounded angles, an operator norm, and of its polynomial.

    The polynomial's is a trace distance, unless `bound` is "fidelity". Then it is a loss in the
    figures themselves, and the whole circuit's loss is also within the `budget`.
    """

    rounding: float
    polynomial: float
    bound: str | None
    budget: float
    can_fail: bool

    def guaranteed(self, ideal: Theory) -> dict[str, float]:
        """Lower bounds on the circuit's figures, under the names that `Theory` gives them."""
        conditional = 0.0 if ideal.state_fidelity is None else ideal.fidelity / ideal.success
        exact, rounded = _Merit(ideal.fidelity, ideal.success, conditional), 2 * self.rounding
        if self.bound == "fidelity":
            by_parts = exact.within_loss(self.polynomial, self.can_fail).within_distance(rounded)
            worst = _Merit(*map(max, by_parts, exact.within_loss(self.budget, self.can_fail)))
        else:
            worst = exact.within_distance(rounded + self.polynomial)
            if not self.can_fail:  # Amplification then names a port, whatever its polynomial.
                worst = worst._replace(success=exact.within_distance(rounded).success)
        mixed = mixed_fidelity(ideal)
        return {
            "fidelity": worst.fidelity,
            "success": worst.success,
            "state_fidelity": (worst.conditional + mixed) / (1 + mixed) if conditional else 0.0,
        }
