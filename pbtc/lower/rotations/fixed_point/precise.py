"""A private mpmath context, since any thread may change the precision of `mpmath.mp`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock
from typing import Any

# A context for each thread would not do: mpmath caches π and ln 2 without a lock.
_lock = RLock()


@contextmanager
def precise(bits: int) -> Iterator[Any]:
    """An mpmath context that works to `bits` bits. Its numbers must stay inside the block."""
    with _lock, _context().workprec(bits):
        yield _context()


@cache
def _context() -> Any:
    import mpmath  # It is slow to import, and most circuits have no fixed-point arithmetic.

    return mpmath.mp.clone()
