"""The commands that a scan can run: checking their options, and running one at one point."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from pbtc.backends.estimator import PhysicalModel
from pbtc.commands import inputs
from pbtc.commands.estimate import counted, is_physical, warn_of_idle_factory
from pbtc.commands.interface import interface_of
from pbtc.commands.port_search import FIGURES, goals_of, smallest_protocol
from pbtc.commands.run import run
from pbtc.commands.simulation import Sampling, sampling_of
from pbtc.commands.smallest_circuit import smallest_circuit
from pbtc.commands.verify import verify
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, PbtError, did_you_mean, error, out_of_memory
from pbtc.driver.compilation import Compilation, compiled
from pbtc.driver.idle_flags import warn_of_idle_side
from pbtc.driver.options import Options, without_aliases
from pbtc.driver.program import Program
from pbtc.noise import pairs
from pbtc.noise.model import KEYWORDS
from pbtc.protocol.methods import BEST
from pbtc.scan.columns import PointResult
from pbtc.style import COUNTING_GOAL

_CIRCUIT = tuple(option.name for option in fields(Options))
_MODEL = tuple(option.name for option in fields(PhysicalModel))
_SAMPLING = ("shots", "seed", "noise", *KEYWORDS, *pairs.KEYWORDS)
_INPUT = ("state", "values", "show")
_KEYWORDS = {
    "estimate": (*_CIRCUIT, *_MODEL, *FIGURES, "physical", "experiment"),
    "theory": (*FIGURES, *pairs.KEYWORDS),
    "verify": _CIRCUIT,
    "run": (*_CIRCUIT, *_SAMPLING, *_INPUT),
}


def command_of(command: object) -> str:
    wanted = f"one of {', '.join(_KEYWORDS)}"
    if (name := arguments.text("a scan's `command`", command, wanted)) not in _KEYWORDS:
        raise error(Code.OPTION, f"a scan runs {wanted}, not {name!r}")
    return name


def plain_options(command: str, program: Program, options: Mapping[str, Any]) -> dict[str, Any]:
    """Checks a scan's options, and converts them to built-in types that a worker can unpickle."""
    known, options = _KEYWORDS[command], without_aliases(options)
    for name in sorted(options.keys() - known):
        message = f"`{command}` has no option `{name}`"
        hint = did_you_mean(name, known)
        if name in program.module.declarations:
            hint = f"put a parameter in `over`, or set it with `with_parameters({name}=…)`"
        raise error(Code.OPTION, message, help=hint)
    plain = _plain(options)
    warn_of_idle_factory(_model(options), plain["physical"])
    warn_of_idle_side(*map(options.get, pairs.KEYWORDS))
    return {name: plain.get(name) for name in options}


def changed_options(command: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The scan options, from `plain_options`, whose values differ from the defaults."""
    is_counting = command == "estimate" and not options.get("experiment")
    usual = _plain({"goal": COUNTING_GOAL} if is_counting else {}) | {"physical": True}
    usual |= {"state": "+", "pair_noise_side": pairs.DEFAULT_SIDE}
    return {name: value for name, value in options.items() if value not in (usual.get(name), None)}


def optional_key(command: str, program: Program, options: Mapping[str, Any]) -> str | None:
    """A CSV column that this scan point may add, so that a streamed header can wait for it."""
    may_amplify = command == "estimate" and options.get("method") in (None, BEST)
    if not (may_amplify or command == "run") or options.get("op") or not program.module.protocol:
        return None
    try:
        protocol = compiled_for(command, program, options).eigenvalues.declaration
    except PbtError:
        return None
    if command == "run":
        # With several inputs the shots decide which outcomes are listed, so no key is the last.
        return f"outcomes_{protocol.ports if protocol.teleported == 1 else 'unknown'}"
    return "amplification_degree" if options.get("method") or protocol.inputs > 1 else None


def compiled_for(command: str, program: Program, options: Mapping[str, Any]) -> Compilation:
    if command == "estimate":
        return counted(program, _only(options, _CIRCUIT), options.get("experiment", False))
    return compiled(program, _only(options, _CIRCUIT))


def input_error(compilation: Compilation, options: Mapping[str, Any]) -> PbtError | None:
    """The error, if any, in `run`'s input state or register values at this point of a scan."""
    values, show = options.get("values", {}), options.get("show", ())
    try:
        interface_of(compilation, options.get("state", "+"), values, show)
    except PbtError as failure:
        return failure
    return None


def outcome_of(
    command: str, program: Program, options: Mapping[str, Any]
) -> PointResult | PbtError:
    try:
        return result_at(command, program, options)
    except PbtError as failure:
        return failure.with_traceback(None)
    except MemoryError:
        return out_of_memory()


def result_at(command: str, program: Program, options: Mapping[str, Any]) -> PointResult:
    """Runs the command at one point of a scan, and returns its result."""
    if command == "run":
        return run(program, _only(options, _CIRCUIT), _sampling(options), **_only(options, _INPUT))
    goals = goals_of(**options)
    if command == "estimate":
        circuit, wanted = _only(options, _CIRCUIT), _only(options, ("physical", "experiment"))
        return smallest_circuit(program, circuit, goals, _model(options), **wanted)
    compilation = compiled_for(command, program, options)
    if command == "theory":
        return smallest_protocol(compilation, goals, _sampling(options).pairs)
    return verify(compilation)


def _plain(options: Mapping[str, Any]) -> dict[str, Any]:
    plain = asdict(Options(**_only(options, _CIRCUIT))) | asdict(_model(options))
    plain["physical"] = is_physical(options.get("physical"))
    plain["experiment"] = arguments.switch("--experiment", options.get("experiment", False))
    plain |= goals_of(**options)
    sampling, state = _sampling(options), options.get("state")
    return plain | {
        "shots": sampling.shots,
        "seed": sampling.seed,
        "noise": sampling.noise,
        **(sampling.machine.keywords if sampling.machine else {}),
        **(sampling.pairs.keywords if sampling.pairs else {}),
        "state": None if state is None else inputs.state_text(state),
        "values": inputs.plain_values(options.get("values")),
        "show": inputs.register_names(options.get("show")),
    }


def _sampling(options: Mapping[str, Any]) -> Sampling:
    return sampling_of(**_only(options, _SAMPLING))


def _model(options: Mapping[str, Any]) -> PhysicalModel:
    return PhysicalModel(**_only(options, _MODEL))


def _only(options: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}
