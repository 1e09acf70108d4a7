"""Turning the Azure SDK's exceptions into pbtc errors, with secrets redacted."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pbtc.diagnostics.errors import Code, PbtError, error

CONNECTION_STRING_VARIABLE = "AZURE_QUANTUM_CONNECTION_STRING"

_HIDDEN = "[hidden]"
_SECRET = re.compile(r"(?i)((?:ApiKey|AccountKey|sig)(?:=|%3D)|Bearer )[^\s;&\"'<>]+")
_URL_QUERY = re.compile(r"(/[^\s?]*\?)[^\s\"'<>]+")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]+")
_LONGEST = 600


def redact(text: str, workspace: Any = None) -> str:
    """The text as one printable line, with API keys, tokens and URL queries hidden."""
    keys = re.findall(r"(?i)ApiKey=([^\s;]+)", os.environ.get(CONNECTION_STRING_VARIABLE, ""))
    if key := getattr(getattr(workspace, "credential", None), "key", None):
        keys.append(key)
    for key in keys:
        text = text.replace(key, _HIDDEN)
    text = _URL_QUERY.sub(rf"\1{_HIDDEN}", _SECRET.sub(rf"\1{_HIDDEN}", text))
    text = " ".join(_CONTROL.sub(" ", text).split())
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def http_status(failure: Exception) -> int | None:
    return getattr(failure, "status_code", None)


def is_transient(failure: Exception) -> bool:
    from azure.core.exceptions import IncompleteReadError, ServiceRequestError, ServiceResponseError

    dropped = isinstance(failure, IncompleteReadError | ServiceRequestError | ServiceResponseError)
    return dropped or http_status(failure) in (408, 429, 500, 502, 503, 504)


@contextmanager
def azure_errors(
    doing: str, workspace: Any = None, help: str | None = None, code: Code = Code.AZURE
) -> Iterator[None]:
    try:
        yield
    except PbtError:
        raise
    except Exception as failure:  # A malformed reply can raise anything inside the SDK.
        status = http_status(failure)
        cause = redact(str(failure), workspace) or type(failure).__name__
        what = "Azure refused the credentials" if status in (401, 403) else "Azure Quantum failed"
        if status == 401:  # A wrong key is bad input. A 403 can be Azure's own expired signature.
            code = Code.OPTION
        reply = f" (HTTP {status})" if status else ""
        # No chaining: the original's text may hold a secret.
        raise error(code, f"{what} while {doing}{reply}: {cause}", help=help) from None
