"""Reading the JSON files that pbtc stores, each of which names its format and version."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pbtc.diagnostics.errors import Code, error


def read_stored(
    path: Path, what: str, format: str, versions: Sequence[int], code: Code, hint: str | None = None
) -> dict[str, Any]:
    """A stored file's keys. `what` names its kind in errors, with an article: "a job record"."""
    kind = what.partition(" ")[2]
    try:
        data = json.loads(path.read_bytes())
    except OSError as failure:
        message = f"cannot read the {kind} {path}: {failure.strerror}"
        raise error(code, message, help=hint) from failure
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("format") != format:
        raise error(code, f"{path} is not a pbtc {kind}", help=hint)
    if (version := data.get("version")) not in versions:
        message = f"{path} is {what} of version {version}; this pbtc reads up to {versions[-1]}"
        raise error(code, message, help="use the pbtc that wrote it")
    return data
