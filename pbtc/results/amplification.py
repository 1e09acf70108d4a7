"""What `estimate` reports of fixed-point amplitude amplification."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Amplification:
    """The QSVT polynomial of `--method amplify`, and its `phases` in radians.

    `error` bounds what it adds to the trace distance of the protocol's output: for any state of
    Alice's qudits if `bound` is "any", and only with the declared resource if it is "resource".
    If it is "fidelity", `error` is what the polynomial loses of the entanglement fidelity F with
    that resource; for a protocol that can fail, the larger of its changes in p and in F/p.
    `choices` has the number of values in each input's choice of port, with any padding.
    """

    degree: int
    phases: tuple[float, ...]
    bound: str
    error: float
    choices: tuple[int, ...] = ()
