"""Keeps a library in C from printing, which CBC does whatever its log level says."""

import os
import platform
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any


def silenced() -> AbstractContextManager[None]:
    """Only one thread may be inside at a time."""
    return _without_c_stream() if _has_glibc() else _without_descriptor()


@cache
def _has_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"


@contextmanager
def _without_c_stream() -> Iterator[None]:
    """glibc lets C's `stdout` be replaced. Python does not use it, so other threads still print."""
    stdout, nowhere = _c_streams()
    saved, stdout.value = stdout.value, nowhere
    try:
        yield
    finally:
        stdout.value = saved


@cache
def _c_streams() -> tuple[Any, int]:
    """The variable `stdout`, and a stream that is never closed: CBC's models hold on to it."""
    import ctypes

    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    return ctypes.c_void_p.in_dll(libc, "stdout"), libc.fopen(os.fsencode(os.devnull), b"we")


@contextmanager
def _without_descriptor() -> Iterator[None]:
    """Elsewhere the whole process is silent meanwhile."""
    if sys.__stdout__ is not None:
        sys.__stdout__.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.pythonapi.fflush(None)  # or C's buffer would reach the real output later
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
