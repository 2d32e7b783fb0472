"""A child process to exchange lines with. It cannot make us wait, and never outlives us."""

import os
import queue
import shlex
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from io import FileIO
from typing import cast

from clinchkit.base import limits
from clinchkit.base.errors import InputError

_CHUNK = 2**16
_GRACE = 0.3  # seconds in which to finish, once its input has ended
# Its input is a pipe from us, which closes however we end: SIGKILL gives no chance to clear up.
_KEEPER = 'read line; kill -s KILL -- "-$0"'


def split_command(command: str) -> list[str]:
    """As a shell would. On Windows a backslash is part of a path, and only " quotes."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape, words.quotes = "", '"'
    try:
        found = list(words)
    except ValueError as error:
        raise InputError(f"cannot be split into words: {str(error).lower()}", "command") from None
    if not found:
        raise InputError("is empty; name a program", "command")
    return found


class Child:
    """Threads do the reading and writing: a pipe can stay blocked after the child has gone."""

    def __init__(self, words: list[str]) -> None:
        self._process = subprocess.Popen(
            words, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self._keeper = _start_keeper(self._process.pid)
        self._outgoing: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._received = bytearray()
        self._read_bytes = self._taken_bytes = 0
        for pump in (self._write, self._read):
            threading.Thread(target=pump, daemon=True).start()

    def send(self, line: bytes) -> None:
        self._outgoing.put(line + b"\n")

    def receive(self, timeout: float) -> bytes:
        """The next line, which is empty once the child has exited. May raise TimeoutError."""
        deadline, searched = time.monotonic() + timeout, 0
        try:
            while (end := self._received.find(b"\n", searched) + 1) == 0:
                searched = len(self._received)
                if not self._take(max(0.0, deadline - time.monotonic())):
                    end = searched
                    break
            if not end:
                self._process.wait(max(0.0, deadline - time.monotonic()))
        except (queue.Empty, subprocess.TimeoutExpired):
            raise TimeoutError from None
        line = bytes(self._received[:end])
        del self._received[:end]
        self._taken_bytes += end
        return line

    def unread(self) -> bytes:
        """What it has printed since the last line that was received."""
        with suppress(queue.Empty):
            self._take(0)
        return bytes(self._received)

    @property
    def status(self) -> int | None:
        return self._process.returncode

    def close(self) -> None:
        """End its input, give it a moment to finish, and then stop whatever is left."""
        self._outgoing.put(b"")
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE)
        finally:  # even on a second Ctrl-C
            self._kill()

    def _take(self, timeout: float) -> bool:
        if not (chunk := self._incoming.get(timeout=timeout)):
            self._incoming.put(chunk)  # the end stays the end
        self._received += chunk
        return bool(chunk)

    def _write(self) -> None:
        with suppress(OSError), cast(FileIO, self._process.stdin) as pipe:  # `receive` reports it
            while unsent := memoryview(self._outgoing.get()):
                while unsent:
                    unsent = unsent[pipe.write(unsent) :]

    def _read(self) -> None:
        with suppress(OSError), cast(FileIO, self._process.stdout) as pipe:
            while self._read_bytes - self._taken_bytes <= limits.FILE_BYTES and (
                chunk := pipe.read(_CHUNK)
            ):
                self._read_bytes += len(chunk)
                self._incoming.put(chunk)
        self._incoming.put(b"")

    def _kill(self) -> None:
        if self._process.returncode is None:
            _kill_descendants(self._process.pid)
            self._process.kill()
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        if keeper := self._keeper:
            keeper.kill()
            cast(FileIO, keeper.stdin).close()
        for process in filter(None, (self._process, keeper)):
            with suppress(subprocess.TimeoutExpired):  # a signal handler may have cut into a wait
                process.wait(_GRACE)


def _start_keeper(group: int) -> "subprocess.Popen[bytes] | None":
    """None where there is no POSIX shell."""
    with suppress(OSError):
        return subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, str(group)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    return None


def _kill_descendants(pid: int) -> None:
    """Those too that have left its process group."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
