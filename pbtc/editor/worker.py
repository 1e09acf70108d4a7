"""The inside of a checking process: a request comes in on each line, and findings go out."""

import gc
import os
import pickle
import signal
import sys
from base64 import b64decode, b64encode
from typing import Any

from pbtc.editor.findings import findings


def line_of(message: object) -> bytes:
    return b64encode(pickle.dumps(message)) + b"\n"


def message_of(line: bytes) -> Any:
    return pickle.loads(b64decode(line))


def work() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to act on.
    gc.set_threshold(100_000)  # As the command does: it halves the checker's time.
    with os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # What a library prints must not end up among the replies.
        replies.write(line_of("ready"))
        replies.flush()
        for line in sys.stdin.buffer:
            replies.write(line_of(findings(message_of(line))))
            replies.flush()
