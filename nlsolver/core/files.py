"""Output files that are either whole and from this run, or absent."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, so that no reader ever sees a part of it. An `OSError` names `path`."""
    content = text.encode(errors="backslashreplace")
    with _blamed_on(path):
        if _is_special(path):
            with open(path, "wb") as stream:
                stream.write(content)
            return
        with _draft_beside(path) as draft:
            with open(draft, "xb") as stream:
                stream.write(content)
            os.replace(draft, os.path.realpath(path))


def clear_for_writing(path: str | os.PathLike[str]) -> None:
    """Remove an earlier run's file, and raise `OSError` now, not after the solve, if this one cannot be written."""
    if _is_special(path):
        return
    with _blamed_on(path), _draft_beside(path) as draft:
        with suppress(FileNotFoundError):
            os.remove(os.path.realpath(path))
        open(draft, "xb").close()


def same_file(first: str, second: str) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)


def _is_special(path: str | os.PathLike[str]) -> bool:
    """Whether it is a device, a pipe or an open stream such as /dev/stdout: these are written to, never replaced."""
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _draft_beside(path: str | os.PathLike[str]) -> Iterator[str]:
    draft = os.path.join(os.path.dirname(os.path.realpath(path)), f".nlsolver-{os.urandom(8).hex()}")
    try:
        yield draft
    finally:
        with suppress(OSError):
            os.remove(draft)


@contextmanager
def _blamed_on(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
