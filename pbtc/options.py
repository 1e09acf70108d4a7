"""The choices that decide which circuit is built."""

from dataclasses import dataclass

from pbtc import arguments, limits
from pbtc.errors import Code, error

METHODS = ("sweep", "qpe-standard", "qpe-yamanouchi")
GOALS = ("gates", "toffoli", "qubits")
LOWERINGS = ("auto", "table", "arithmetic")
ERASURES = ("auto", "gates", "measurement")


@dataclass(frozen=True)
class Options:
    """Each field is the command-line flag of the same name, and holds a plain Python value."""

    method: str = "sweep"
    goal: str = "gates"
    lowering: str = "auto"
    error: float = 1e-6
    restore: bool = False
    erase: str = "auto"
    op: str | None = None

    def __post_init__(self) -> None:
        choices = {"method": METHODS, "goal": GOALS, "lowering": LOWERINGS, "erase": ERASURES}
        plain: dict[str, object] = {
            name: arguments.choice(name, getattr(self, name), known)
            for name, known in choices.items()
        }
        plain["error"] = arguments.share("--error", self.error, ends=False)
        plain["restore"] = arguments.switch("--restore", self.restore)
        if self.op is not None:
            plain["op"] = arguments.text("--op", self.op, "an operation's name, as a string")
        vars(self).update(plain)
        if self.error < limits.SMALLEST_ERROR:
            raise error(
                Code.LIMIT,
                f"--error {self.error:g} is below {limits.SMALLEST_ERROR:g}",
                help="Q# takes its angles as doubles, which cannot promise less",
            )

    @property
    def erases_by_measurement(self) -> bool:
        return self.goal != "gates" if self.erase == "auto" else self.erase == "measurement"
