"""Keep BLAS to one thread for a while, also when several solves run side by side."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_LOCK = Lock()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """On small blocks, the thread pools of NumPy and SciPy only get in each other's way."""
    with ExitStack() as limits:
        # A pool may belong to the whole process. If another solve has already limited it, to
        # limit it again would be to "restore" that 1 later, for good.
        with _LOCK:
            if wide := [pool["filepath"] for pool in _blas().info() if pool["num_threads"] != 1]:
                limits.enter_context(_blas().select(filepath=wide).limit(limits=1))
        yield
