"""Linear programs in MPS form, plain or gzipped. Fields are split at blanks, so no name may hold one.

The first free row is the objective, and its right-hand side is minus the constant. Other free rows are dropped.
"""

from __future__ import annotations

import gzip
import zlib
from math import inf

import numpy as np
from scipy import sparse

from nlsolver.core.errors import ModelError
from scripts.sets.quadratic import QuadraticProgram

_GZIP_MARK = b"\x1f\x8b"


def read_mps(content: bytes) -> QuadraticProgram:
    try:
        text = gzip.decompress(content) if content.startswith(_GZIP_MARK) else content
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError(f"the gzip file is damaged ({error})") from None
    tables, section = _Tables(), ""
    for number, line in enumerate(text.decode("latin-1").split("\n"), 1):
        if not (fields := line.split()) or line.startswith("*"):
            continue
        if line[0].isspace():
            try:
                tables.take(section, fields)
            except (KeyError, ValueError):
                raise ModelError(f"line {number} is not understood: {' '.join(fields)[:60]!r}") from None
        elif (section := fields[0]) == "ENDATA":
            return tables.program()
    raise ModelError("not a whole MPS file: it has no ENDATA")


class _Tables:
    def __init__(self) -> None:
        self._kinds: dict[str, str] = {}  # of the rows
        self._columns: dict[str, dict[str, float]] = {}
        self._bounds: dict[str, tuple[float, float]] = {}
        self._vectors: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._labels: dict[str, str] = {}  # a section may hold several vectors, of which the first counts

    def take(self, section: str, fields: list[str]) -> None:
        if section == "ROWS":
            kind, name = fields
            if kind not in ("N", "E", "L", "G"):
                raise ValueError(kind)
            self._kinds[name] = kind
        elif section == "COLUMNS":
            self._columns.setdefault(fields[0], {}).update(self._by_row(fields[1:]))
            self._bounds.setdefault(fields[0], (0.0, inf))
        elif section == "BOUNDS":
            self._bound(fields[0], fields[1:])
        else:
            vector, labelled = self._vectors[section], len(fields) % 2
            if self._is_first(section, fields[:labelled]):
                vector.update(self._by_row(fields[labelled:]))

    def _is_first(self, section: str, label: list[str]) -> bool:
        return self._labels.setdefault(section, "".join(label)) == "".join(label)

    def _by_row(self, fields: list[str]) -> dict[str, float]:
        values = dict(zip(fields[::2], map(float, fields[1::2]), strict=True))
        if not values.keys() <= self._kinds.keys():
            raise KeyError(fields)
        return values

    def _bound(self, kind: str, fields: list[str]) -> None:
        if kind in ("FR", "MI", "PL"):  # these need no value
            fields = [*fields[:2], "0"]
        *label, name, number = fields
        (lower, upper), value = self._bounds[name], float(number)
        bounds = {"LO": (value, upper), "UP": (lower, value), "FX": (value, value)}
        bounds |= {"FR": (-inf, inf), "MI": (-inf, upper), "PL": (lower, inf)}
        if self._is_first("BOUNDS", label):
            self._bounds[name] = bounds[kind]

    def _limits(self, row: str) -> tuple[float, float]:
        kind, side = self._kinds[row], self._vectors["RHS"].get(row, 0.0)
        width = self._vectors["RANGES"].get(row, 0.0 if kind == "E" else inf)
        return (side - abs(width), side) if kind == "L" or (kind == "E" and width < 0) else (side, side + abs(width))

    def program(self) -> QuadraticProgram:
        if not self._columns:
            raise ModelError("the MPS file has no columns")
        objective = next((row for row, kind in self._kinds.items() if kind == "N"), "")
        places = {row: i for i, row in enumerate(row for row, kind in self._kinds.items() if kind != "N")}
        n = len(self._columns)
        rows = sparse.lil_array((len(places), n))
        for j, column in enumerate(self._columns.values()):
            for row in column.keys() & places.keys():
                rows[places[row], j] = column[row]
        return QuadraticProgram(
            hessian=sparse.csr_array((n, n)),
            cost=np.array([column.get(objective, 0.0) for column in self._columns.values()]),
            constant=0.0 - self._vectors["RHS"].get(objective, 0.0),
            rows=rows.tocsr(),
            row_limits=np.array([self._limits(row) for row in places]).reshape(-1, 2),
            bounds=np.array(list(self._bounds.values())),
        )
