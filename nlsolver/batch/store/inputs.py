"""From the paths that a user gives to models with distinct, lasting names."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from nlsolver.batch.records import ModelFile, printable
from nlsolver.core.errors import ModelError


def find_files(paths: Sequence[str]) -> dict[str, int]:
    """Each model file once, with how many parts of its path name it: one, and any below a folder that was given."""
    found: dict[str, int] = {}
    for given in paths:
        if not os.path.lexists(given):
            raise ModelError(f"there is no file or folder {given}")
        if os.path.isdir(given):
            folder = os.path.realpath(given)
            for path in _models_below(folder):
                found.setdefault(path, os.path.relpath(path, folder).count(os.sep) + 1)
        else:
            found.setdefault(locate(given), 1)
    if not found:
        raise ModelError(f"there is no .nl file in {', '.join(paths) or 'the arguments'}")
    return found


def locate(path: str) -> str:
    """The one spelling of a file's path. A link to a file keeps its own name."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def _models_below(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise ModelError(f"cannot read the folder {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        visible = (name for name in sorted(names) if not name.startswith("."))
        yield from (os.path.join(parent, name) for name in visible if name.lower().endswith(".nl"))


def name_models(files: Mapping[str, int], earlier: Mapping[str, str]) -> list[ModelFile]:
    """Name each file by the end of its path, with more folders where names would collide, in any letter case.

    `earlier` has the paths of stored results by name. A file keeps its name, and holds it for as long as it exists.
    """
    kept = {path: name for name, path in earlier.items() if path in files}
    reserved = {name.casefold() for name, path in earlier.items() if os.path.lexists(path)}
    depths = {path: depth for path, depth in files.items() if path not in kept}
    while True:
        names = {path: _name(path, depth) for path, depth in depths.items()}
        uses = Counter(name.casefold() for name in names.values())
        clashing = [path for path, name in names.items() if uses[name.casefold()] > 1 or name.casefold() in reserved]
        if not clashing:
            return [ModelFile(kept.get(path) or names[path], path) for path in files]
        for path in clashing:
            depths[path] += 1


def _name(path: str, depth: int) -> str:
    parts = _stem(path).split(os.sep)[1:]
    if depth > len(parts):  # no folder tells it apart, as with Model.nl beside model.nl
        return printable(f"{parts[-1]}-{hashlib.sha256(os.fsencode(path) + bytes(depth)).hexdigest()[:8]}")
    return printable("/".join(parts[-depth:]))


def _stem(path: str) -> str:
    return path[:-3] if path.lower().endswith(".nl") and os.path.basename(path)[:-3].strip(".") else path


def model_files(path: str) -> dict[str, bytes]:
    """The contents of a model and of its name files, by file name. One that cannot be read is left to the reader."""
    contents = {}
    for each in filter(os.path.isfile, (path, _stem(path) + ".row", _stem(path) + ".col")):
        with suppress(OSError), open(each, "rb") as stream:
            contents[os.path.basename(each)] = stream.read()
    return contents


def digest(path: str) -> str:
    parts = (hashlib.sha256(content).digest() for content in model_files(path).values())
    return hashlib.sha256(b"".join(parts)).hexdigest()
