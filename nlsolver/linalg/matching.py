"""A maximum matching of a sparse matrix's rows with its columns, and Dulmage and Mendelsohn's decomposition."""

from __future__ import annotations

import numpy as np

from nlsolver.core.problem import Indices
from nlsolver.kernel._sparse import Pairing


class Matching:
    """Of the maximum matchings, one whose columns cost least. `costs` are a few small whole numbers.

    A column tries its rows in the order given.
    """

    def __init__(self, height: int, width: int, rows: Indices, columns: Indices, costs: Indices | None = None) -> None:
        self._pairing = Pairing(height, width, rows, columns, np.zeros(width, np.int32) if costs is None else costs)
        self.column_of = self._pairing.column_of()  # for each row; -1 if it has no partner
        self.row_of = self._pairing.row_of()

    def over_determined(self) -> tuple[Indices, Indices]:
        """The rows that some maximum matching leaves out, and the fewer columns that they have entries in."""
        rows = self._pairing.over_determined_rows()
        return rows, _partners(self.column_of, rows)

    def under_determined(self) -> tuple[Indices, Indices]:
        """The same for the columns that some maximum matching leaves out: their rows, and they."""
        columns = self._pairing.under_determined_columns()
        return _partners(self.row_of, columns), columns

    def depths(self) -> Indices:
        """For each row, the longest chain of blocks of the triangular form that must be solved before its own."""
        return self._pairing.depths()


def _partners(partner_of: Indices, places: Indices) -> Indices:
    partners = partner_of[places]
    return np.sort(partners[partners >= 0])
