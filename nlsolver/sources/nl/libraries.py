"""Libraries of imported functions. Only $AMPLFUNC names them, so a .nl file cannot choose what code is loaded."""

from __future__ import annotations

import atexit
import ctypes
import os
import re
from collections.abc import Mapping
from threading import Lock

from nlsolver.kernel._model import FunctionLibrary, NlFile
from nlsolver.sources.nl.callbacks import Callback, library_of

_loaded: dict[str, FunctionLibrary] = {}  # for good: a model may call a library at any time
_provided: dict[str, FunctionLibrary] = {}
_loading = Lock()


def provide(name: str, callbacks: Mapping[str, Callback]) -> None:
    """Python functions that stand for any library with this file name."""
    _provided[name] = library_of(callbacks)


def link_functions(file: NlFile, amplfunc: str) -> str | None:
    """Give each function of the file the first library that has it. Returns what is still missing, in words."""
    paths, failures = library_paths(amplfunc), []
    for path in paths:
        try:
            file.link(_library(path))
        except OSError as error:
            failures.append(f"cannot load {path}: {' '.join(str(error).removeprefix(f'{path}: ').split())}")
        if not file.missing_functions:
            return None
    detail = ", ".join(failures) if paths else "it is not set"
    missing = f"imported functions ({', '.join(file.missing_functions)}) that no library in $AMPLFUNC provides"
    return f"{missing} ({detail})" if detail else missing


def library_paths(amplfunc: str) -> list[str]:
    """A line is one path or, if there is no such file, several with blanks between them. Each may be quoted."""
    paths: list[str] = []
    for line in map(str.strip, amplfunc.splitlines()):
        words = re.findall(r""""([^"]+)"|'([^']+)'|(\S+)""", line)
        paths += [line] if os.path.isfile(line) else map("".join, words)
    return [os.path.abspath(path) for path in paths]


def _library(path: str) -> FunctionLibrary:
    if provided := _provided.get(os.path.basename(path)):
        return provided
    with _loading:
        if path not in _loaded:
            announce = getattr(ctypes.CDLL(path), "funcadd_ASL", None)
            if announce is None:
                raise OSError("it has no funcadd_ASL, so it is not a library of AMPL functions")
            _loaded[path] = FunctionLibrary(ctypes.cast(announce, ctypes.c_void_p).value or 0)
            atexit.register(_loaded[path].close)
        return _loaded[path]
