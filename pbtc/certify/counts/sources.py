"""Finding the counts of each of an experiment's circuits, in a file, a folder or a Python value."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pbtc.certify.counts.forms import read
from pbtc.certify.record import Record
from pbtc.certify.tally import Readings
from pbtc.diagnostics.arguments import shown
from pbtc.diagnostics.errors import Code, PbtError, did_you_mean, error

_LISTED_NAMES = 8


class Counts(NamedTuple):
    """Each circuit's readings, in order. `assumed` is the tool whose order of bits was a guess."""

    readings: list[Readings]
    assumed: str | None


def counts_of(record: Record, source: Any, tool: str | None) -> Counts:
    """Reads counts. Unless told, the order of bits is Qiskit's, or for its files Braket's."""
    usual = "braket" if record.recipe["options"]["emit"] == "braket" else "qiskit"
    found, readings, assumed = _by_name(record.names, source), list[Readings](), None
    for name in record.names:
        if (other := _name_of(data := _plain(found[name]))) in {*record.names} - {name}:
            raise error(Code.COUNTS, f"the counts given for `{name}` are a result of `{other}`")
        try:
            own, saved_by = read(data, tool or usual, record.measured)
        except ValueError as cause:
            raise error(Code.COUNTS, f"the counts of `{name}` do not fit: {cause}") from None
        if tool and saved_by and tool != saved_by:
            message = f"`--format` is {tool}, but the counts of `{name}` are in {saved_by}'s form"
            raise error(Code.COUNTS, message, help="leave out `--format`")
        readings.append(own)
        assumed = assumed if tool or saved_by else usual
    return Counts(readings, assumed)


def _by_name(names: Sequence[str], source: Any) -> Mapping[Any, Any]:
    if isinstance(source, Path):
        source = _in_folder(names, source) if source.is_dir() else _parsed(source)
    match source := _plain(source):
        case {"results": [*results]} | {"__value__": {"pub_results": [*results]}} | [*results]:
            if len(results) != len(names):
                message = f"these counts are of {len(results)} circuits, not of {len(names)}"
                raise _misfit(message, names)
            named = {_name_of(_plain(result)): result for result in results}
            is_named = not named.keys().isdisjoint(names)
            return _by_name(names, named if is_named else dict(zip(names, results, strict=True)))
        case Mapping():
            if unknown := [key for key in source if key not in names]:
                if not str(unknown[0]).strip("01 "):
                    raise _misfit("these are the counts of one circuit, without its name", names)
                hint = did_you_mean(str(unknown[0]), names)
                raise _misfit(f"this experiment has no circuit {shown(unknown[0])}", names, hint)
            if missing := [name for name in names if name not in source]:
                hint = "the classical bound holds only for the average over all the circuits"
                raise _misfit(f"there are no counts for {_listed(missing)}", names, hint)
            return source
    raise _misfit(f"the counts are {shown(source)}, not an object with each circuit's", names)


def _name_of(result: Any) -> str | None:
    match result:
        case {"header": {"name": str(name)}} | {"results": [{"header": {"name": str(name)}}]}:
            return name
    return None


def _in_folder(names: Sequence[str], folder: Path) -> dict[str, Any]:
    """A folder's `NAME.json` for each circuit, or `NAME/results.json` as Braket saves it."""
    found = {}
    for name in names:
        paths = folder / f"{name}.json", folder / name / "results.json"
        if not (path := next(filter(Path.exists, paths), None)):
            raise _misfit(f"{folder} has no {name}.json", names)
        found[name] = _parsed(path)
    return found


def _parsed(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, times in Counter(key for key, _ in pairs).most_common(1):
            if times > 1:
                raise error(Code.COUNTS, f"{path} has the key {shown(key)} twice")
        return dict(pairs)

    try:
        return json.loads(path.read_bytes(), object_pairs_hook=without_repeats)
    except OSError as failure:
        raise error(Code.COUNTS, f"cannot read the counts {path}: {failure.strerror}") from failure
    except (ValueError, RecursionError) as failure:
        raise error(Code.COUNTS, f"{path} is not JSON: {failure}") from None


def _plain(value: Any) -> Any:
    """A result object of Qiskit or pytket, as it would be saved."""
    return value.to_dict() if hasattr(value, "to_dict") else value


def _misfit(message: str, names: Sequence[str], hint: str | None = None) -> PbtError:
    return error(Code.COUNTS, message, help=hint or f"the circuits are {_listed(names)}")


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _LISTED_NAMES
    first = ", ".join(f"`{name}`" for name in names[:_LISTED_NAMES])
    return f"{first} and {more:,} more" if more > 0 else first
