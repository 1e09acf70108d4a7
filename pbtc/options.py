"""The choices that decide which circuit is built."""

from dataclasses import dataclass

from pbtc import limits
from pbtc.errors import Code, did_you_mean, error

METHODS = ("sweep", "qpe-standard", "qpe-yamanouchi")
GOALS = ("gates", "toffoli", "qubits")
LOWERINGS = ("auto", "table", "arithmetic")
ERASURES = ("auto", "gates", "measurement")


@dataclass(frozen=True)
class Options:
    """Each field is the command-line flag of the same name."""

    method: str = "sweep"
    goal: str = "gates"
    lowering: str = "auto"
    error: float = 1e-6
    restore: bool = False
    erase: str = "auto"
    op: str | None = None

    def __post_init__(self) -> None:
        choices = {"method": METHODS, "goal": GOALS, "lowering": LOWERINGS, "erase": ERASURES}
        for name, known in choices.items():
            check_choice(name, getattr(self, name), known)
        if not isinstance(self.error, int | float) or not 0 < self.error < 1:
            raise error(Code.OPTION, f"--error must lie between 0 and 1, not {self.error}")
        if self.error < limits.SMALLEST_ERROR:
            raise error(
                Code.LIMIT,
                f"--error {self.error:g} is below {limits.SMALLEST_ERROR:g}",
                help="Q# takes its angles as doubles, which cannot promise less",
            )

    @property
    def erases_by_measurement(self) -> bool:
        return self.goal != "gates" if self.erase == "auto" else self.erase == "measurement"


def check_choice(name: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        raise error(
            Code.OPTION,
            f"--{name} must be one of {', '.join(known)}, not `{value}`",
            help="only `-D` takes several values"
            if "," in str(value)
            else did_you_mean(str(value), known),
        )
