"""Encoding a point's result as JSON, and back. Unlike unpickling, decoding runs no code."""

import sys
from dataclasses import MISSING, is_dataclass
from typing import Any

import numpy as np


def encoded(value: Any) -> Any:
    """A value as JSON data. Tuples, dicts, complex numbers and dataclasses get a type tag."""
    match value:
        case np.generic():
            return encoded(value.item())
        case list():
            return list(map(encoded, value))
        case tuple():
            return {"tuple": encoded(list(value))}
        case dict():
            return {"dict": [encoded(list(pair)) for pair in value.items()]}
        case complex():
            return {"complex": [value.real, value.imag]}
        case _ if is_dataclass(value):
            fields = {name: encoded(field) for name, field in vars(value).items()}
            return {"record": [type(value).__module__, type(value).__name__], "fields": fields}
    return value


def decoded(data: Any) -> Any:
    """The inverse of `encoded`. Raises ValueError or TypeError for malformed data."""
    match data:
        case list():
            return list(map(decoded, data))
        case {"tuple": list(items)}:
            return tuple(decoded(items))
        case {"dict": list(pairs)}:
            return dict(decoded(pairs))
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"record": [str(module), str(name)], "fields": dict(fields)}:
            return _record(module, name, {key: decoded(field) for key, field in fields.items()})
        case dict():
            raise ValueError("an object of no known type")
    return data


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    # A journal may be older than a record's move to pbtc/results.
    homes = [module, *(other for other in [*sys.modules] if other.startswith("pbtc.results."))]
    found = (getattr(sys.modules.get(h), name, None) for h in homes if h.startswith("pbtc."))
    kind: Any = next(filter(None, found), None)
    declared = kind.__dataclass_fields__ if is_dataclass(kind) else {}
    # A field that is newer than the journal takes its default.
    fields = {key: f.default for key, f in declared.items() if f.default is not MISSING} | fields
    if not declared or fields.keys() != declared.keys():
        raise ValueError(f"`{name}` is not one of this version's records")
    record = object.__new__(kind)
    vars(record).update({key: fields[key] for key in declared})
    return record
