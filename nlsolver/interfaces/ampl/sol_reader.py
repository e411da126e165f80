"""The .sol reader, for any solver's answer, text or binary. Suffixes are passed over."""

from __future__ import annotations

import os
import re
import struct
from typing import NamedTuple

import numpy as np

from nlsolver.core.errors import ModelError
from nlsolver.core.problem import Vector

MOST_OPTIONS = 9
SENDS_TOLERANCE = 3  # as the second option: a real number follows the counts, and the options are counted as two more


class Solution(NamedTuple):
    """What a .sol file holds; None for what it leaves out. Duals have AMPL's signs."""

    message: str
    duals: Vector | None
    x: Vector | None
    objno: int | None  # counting from 1, with 0 for no objective
    code: int | None


def read_sol(path: str | os.PathLike[str], n: int, m: int) -> Solution:
    """The answer to a model of n variables and m rows."""
    try:
        with open(path, "rb") as stream:
            return parse_sol(stream.read(), n, m)
    except OSError as error:
        raise ModelError(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    except ModelError as error:
        raise ModelError(f"{os.fspath(path)}: {error}") from None


def parse_sol(content: bytes, n: int, m: int) -> Solution:
    if not content.strip():
        raise ModelError("the file is empty")
    for order in "<>":
        if content.startswith(struct.pack(f"{order}i", 6) + b"binary"):
            return _parse(_Binary(content, order), n, m)
    return _parse(_Text(content), n, m)


def _parse(source: _Text | _Binary, n: int, m: int) -> Solution:
    message = source.message().replace("\b", "").strip()
    if source.begin_options():
        dual_count, primal_count = _counts(source, n, m)
    else:
        dual_count, primal_count = source.counts_without_options(n, m)
    duals, x = source.values(dual_count, "a dual value"), source.values(primal_count, "a variable's value")
    ending = source.ending()
    return Solution(
        message,
        duals if dual_count == m else None,
        x if primal_count == n else None,
        ending[0] + 1 if ending else None,
        ending[1] if len(ending) > 1 else None,
    )


def _counts(source: _Text | _Binary, n: int, m: int) -> tuple[int, int]:
    """Read the options block, and give how many duals and variables follow."""
    count = source.integer("the number of options")
    if not 0 <= count <= MOST_OPTIONS + 2:
        raise ModelError(f"{source.place()}: {count} is not a possible number of options")
    leading = [source.integer("an option") for _ in range(min(count, 2))]
    has_tolerance = count >= 4 and leading[1] == SENDS_TOLERANCE
    for _ in range(count - len(leading) - 2 * has_tolerance):
        source.integer("an option")
    rows, dual_count, variables, primal_count = (source.integer("a count") for _ in range(4))
    source.end_options(has_tolerance)
    if (variables, rows) != (n, m):
        raise ModelError(f"it answers another model, of {variables} variables and {rows} constraints, not {n} and {m}")
    if dual_count not in (0, m) or primal_count not in (0, n):
        raise ModelError(f"it has {primal_count} of the {n} variables and {dual_count} of the {m} duals")
    return dual_count, primal_count


class _Text:
    def __init__(self, content: bytes) -> None:
        try:
            text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:  # only the message can have such letters
            text = content.decode("latin-1")
        self._lines = re.split(r"\r\n|\r|\n", text.rstrip())
        self._next = 0

    def place(self) -> str:
        return f"line {self._next}"

    def message(self) -> str:
        lines = self._lines
        first = next((k for k, line in enumerate(lines) if line.strip()), 0)
        # Some solvers have empty lines within the message, so the options block is the surer sign of its end.
        ends = [k for k in range(first, len(lines)) if lines[k].rstrip() == "Options"]
        ends = [k for k in ends if k == first or not lines[k - 1].strip()] or ends
        ends = ends or [k + 1 for k in range(first, len(lines)) if not lines[k]]
        if not ends:
            raise ModelError("this is not a .sol file, or only the start of one: no empty line ends its message")
        self._next = ends[0]
        return "\n".join(lines[: self._next])

    def begin_options(self) -> bool:
        found = self._peek() == "Options"
        self._next += found
        return found

    def end_options(self, has_tolerance: bool) -> None:
        self.values(int(has_tolerance), "the bound tolerance")

    def counts_without_options(self, n: int, m: int) -> tuple[int, int]:
        rest = self._lines[self._next :]
        count = next((k for k, line in enumerate(rest) if line.startswith(("objno", "suffix"))), len(rest))
        if count not in (0, n, m + n):
            raise ModelError(f"it has {count} values, but the model has {n} variables and {m} constraints")
        return (m if count == m + n else 0), min(count, n)

    def integer(self, what: str) -> int:
        word = self._take(what)
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word):
            raise self._unexpected(what, word)
        return int(word)

    def values(self, count: int, what: str) -> Vector:
        values = np.empty(count)
        for k in range(count):
            word = self._take(what)
            try:
                values[k] = float(word.replace("D", "e").replace("d", "e"))  # Fortran's exponents
            except ValueError:
                raise self._unexpected(what, word) from None
        return values

    def ending(self) -> list[int]:
        if self._next == len(self._lines) or self._peek().startswith("suffix"):
            return []
        line = self._take("objno")
        if not re.fullmatch(r"objno(\s+-?[0-9]{1,9}){1,2}", line):
            raise self._unexpected("the objno line", line)
        return [int(word) for word in line.split()[1:]]

    def _peek(self) -> str:
        return self._lines[self._next].strip() if self._next < len(self._lines) else ""

    def _take(self, what: str) -> str:
        if self._next == len(self._lines):
            raise ModelError(f"the file ends after {self.place()}, where {what} should follow")
        self._next += 1
        return self._lines[self._next - 1].strip()

    def _unexpected(self, what: str, word: str) -> ModelError:
        return ModelError(f"{self.place()}: expected {what}, not {word[:40]!r}")


class _Binary:
    """Records of the form: length, content, the length again."""

    def __init__(self, content: bytes, order: str) -> None:
        self._content, self._order, self._next = content, order, 0
        self._record("the word binary")

    def place(self) -> str:
        return f"byte {self._next}"

    def message(self) -> str:
        return b"\n".join(iter(lambda: self._record("the message"), b"")).decode(errors="replace")

    def begin_options(self) -> bool:
        found = self._content.startswith(b"Options", self._next + 4)
        self._next += 4 + len(b"Options") if found else 0
        return found

    def end_options(self, has_tolerance: bool) -> None:
        # The record's length is not used, since AMPL's library leaves the tolerance out of it.
        self._take(8 * has_tolerance + 4, "the end of the options")

    def counts_without_options(self, n: int, m: int) -> tuple[int, int]:
        start = self._next
        dual_bytes, primal_bytes = len(self._record("the duals")), len(self._record("the variables"))
        self._next = start
        return (m if dual_bytes else 0), (n if primal_bytes else 0)

    def integer(self, what: str) -> int:
        return int(struct.unpack(f"{self._order}i", self._take(4, what))[0])

    def values(self, count: int, what: str) -> Vector:
        record = self._record(what)
        if len(record) != 8 * count:
            raise ModelError(f"{self.place()}: a record has {len(record) / 8:g} values, not {count}")
        return np.frombuffer(record, f"{self._order}f8").astype(float)

    def ending(self) -> list[int]:
        record = self._record("the result code") if self._next < len(self._content) else b""
        return list(struct.unpack(f"{self._order}{len(record) // 4}i", record)) if len(record) in (4, 8) else []

    def _record(self, what: str) -> bytes:
        length = self.integer(what)
        content = self._take(max(length, 0), what)
        if length < 0 or self.integer(what) != length:
            raise ModelError(f"{self.place()}: the record that should hold {what} is damaged")
        return content

    def _take(self, size: int, what: str) -> bytes:
        if self._next + size > len(self._content):
            raise ModelError(f"the file ends after byte {len(self._content)}, where {what} should follow")
        self._next += size
        return self._content[self._next - size : self._next]
