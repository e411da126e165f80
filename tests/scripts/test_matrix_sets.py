"""The sets that have no digests: programs in MPS and MATLAB files, and the meshes."""

import gzip
import io
import lzma
from math import inf

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from sets_support import assert_same_model

from ampl_models.sets import fine_grids
from nlsolver import read_nl
from nlsolver.core.errors import ModelError
from scripts.sets import sources
from scripts.sets.lists import Entry, read_entries, read_table
from scripts.sets.mps import read_mps
from scripts.sets.quadratic import read_mat
from scripts.sets.writing import write_model, write_set

MPS = b"""NAME          SMALL
* a comment
ROWS
 L  MOST
 N  COST
 G  LEAST
 N  NOTE
 E  ABOVE
 E  BELOW
 E  EMPTY
 L  OPEN
COLUMNS
    A         COST      1.5            MOST      1.
    A         NOTE      9.             LEAST     2.
    B         ABOVE     -1.            COST      -2.
    C         BELOW     3.
    D         OPEN      .5E1
    E         NOTE      1.
RHS
              MOST      4.             COST      7.
              LEAST     1.             ABOVE     2.
              BELOW     2.
    OTHER     MOST      99.
RANGES
    R         MOST      -3.            LEAST     5.
    R         ABOVE     1.             BELOW     -1.
BOUNDS
 UP BND       A         8.
 MI BND       B
 UP BND       B         -1.
 FR BND       C
 FX BND       D         2.
 LO BND       E         -3.
 UP OTHER     E         0.
ENDATA
"""


def mat(**changes):
    """Only the last two variables are curved, and the small whole numbers are stored as bytes, as MATLAB does."""
    data = {
        "P": sparse.csc_array([[0.0, 0, 0], [0, 2, 1], [0, 1, 4]]),
        "q": np.array([[5], [0], [1]], np.uint8),
        "r": np.array([[3]], np.uint8),
        "A": sparse.csc_array(np.vstack([[1.0, 2, 3], np.eye(3)])),
        "l": np.array([[1], [0], [-1e20], [-2]]),
        "u": np.array([[1e20], [6], [1e20], [-2]]),
    }
    savemat(content := io.BytesIO(), data | changes, do_compression=True)
    return content.getvalue()


def converted(source, content, folder):
    write_model(Entry("model", source, "", None), content, folder)
    return read_nl(folder / "model.nl")


@pytest.mark.parametrize("content", [MPS, gzip.compress(MPS), MPS.replace(b"\n", b"\r\n")], ids=["plain", "gz", "crlf"])
def test_an_mps_file_keeps_its_ranges_bounds_and_constant(content, tmp_path):
    problem = converted("model.mps", content, tmp_path)
    objective, rows = problem.values(np.array([1.0, 2, 3, 4, 5]))
    assert (objective, rows.tolist()) == (1.5 - 4 - 7, [1, 2, -2, 9, 0, 20])
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([1, 1, 2, 1, 0, -inf], [4, 6, 3, 2, 0, 0])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -inf, -inf, 2, -3], [8, -1, inf, 2, inf])


def test_a_mat_file_gives_a_qp_with_its_curved_variables_first(tmp_path):
    problem = converted("model.mat", mat(), tmp_path)
    objective, rows = problem.values(np.array([2.0, 3, 1]))
    assert (objective, rows.tolist()) == (4 + 6 + 18 + 5 + 3 + 3, [14])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-inf, -2, 0], [inf, -2, 6])
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([1], [inf])


BAD = {
    "no ENDATA": (read_mps, MPS[:-8]),
    "gzip file is damaged": (read_mps, gzip.compress(MPS)[:-20]),
    "line 16 is not understood": (read_mps, MPS.replace(b"C         BELOW", b"C         BELWO")),
    "BV BND": (read_mps, MPS.replace(b"FX", b"BV")),
    "understood: 'UP'": (read_mps, MPS.replace(b"UP BND       A         8.", b"UP")),
    "understood: 'R MOST": (read_mps, MPS.replace(b"RANGES", b"QUADOBJ")),
    "no columns": (read_mps, b"ENDATA"),
    "not a MATLAB file": (read_mat, b"<html>"),
    "identity": (read_mat, mat(A=np.ones((4, 3)))),
    "sizes": (read_mat, mat(q=np.ones(2))),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_the_cause(cause):
    read, content = BAD[cause]
    with pytest.raises(ModelError, match=cause):
        read(content)


ENTRIES = [
    Entry("qp", "data/QP.mat", "", 2.5, (3, 1)),
    Entry("lp", "lp.mps.gz", "", 1.5, (5, 6)),
    Entry("none", "none.mps", "", None, (5, 6)),
]


@pytest.fixture
def copies(tmp_path):
    for entry, content in zip(ENTRIES, (mat(), gzip.compress(MPS), MPS), strict=True):
        file = tmp_path / "copies" / entry.repository.folders[0] / entry.source
        file.parent.mkdir(parents=True)
        file.write_bytes(content)
    return tmp_path / "copies"


def test_a_served_set_has_its_tables_and_credit(copies, serve, tmp_path):
    assert write_set(ENTRIES, "", serve(copies), tmp_path) == {}
    assert (tmp_path / "reference.csv").read_text().split()[1:] == ["qp,3,1,2.5,1.0", "lp,5,6,1.5,1.0", "none,5,6,,1.0"]
    assert (tmp_path / "cases.csv").read_text().split()[1:] == ["none,5,6,infeasible,"]
    assert all(word in (tmp_path / "CREDIT.md").read_text() for word in ("Meszaros", "Data-Netlib", "Chinneck"))


def test_a_model_that_is_damaged_or_of_another_size_is_left_out(copies, tmp_path):
    (copies / "Data-Netlib" / "lp.mps.gz").write_bytes(b"")
    (copies / "Data-Infeas" / "none.mps").write_bytes(MPS.replace(b" E  EMPTY\n", b""))
    failures = write_set(ENTRIES, "", str(copies), tmp_path)
    assert "no ENDATA" in failures["lp"] and "(5, 5), not (5, 6)" in failures["none"]
    assert [path.stem for path in tmp_path.glob("*.nl")] == ["qp"]
    assert [row["name"] for row in read_table(tmp_path / "reference.csv")] == ["qp"]


def test_a_long_download_is_refused_rather_than_cut(copies, serve, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "LARGEST_SOURCE", len(MPS) - 1)
    assert "more than" in write_set(ENTRIES[2:], "", serve(copies), tmp_path)["none"]


@pytest.mark.parametrize(
    "name, arguments, size",
    [
        ("heating", (3, 2), (18, 9)),
        ("heating", (2, 3), (16, 8)),
        ("bearing", (4,), (16, 0)),
        ("rocket", (5,), (21, 15)),
        ("chain", (5,), (10, 6)),
        ("electrons", (4,), (12, 4)),
        ("scenarios", (2, 3), (14, 18)),
        ("oscillator", (5,), (15, 10)),
    ],
)
def test_a_mesh_is_stated_at_any_size(name, arguments, size, tmp_path, monkeypatch):
    monkeypatch.setitem(fine_grids.FINE_GRIDS, "mesh", lambda: getattr(fine_grids, name)(*arguments))
    assert write_set([Entry("mesh", "", "", None, size)], "", str(tmp_path), tmp_path) == {}


def test_a_mesh_agrees_with_its_reference_file(shared, tmp_path):
    assert write_set([each for each in read_entries("huge") if each.name == "chain"], "", str(tmp_path), tmp_path) == {}
    (tmp_path / "theirs.nl").write_bytes(lzma.decompress((shared / "problems" / "huge" / "chain.nl.xz").read_bytes()))
    assert_same_model(tmp_path / "chain.nl", tmp_path / "theirs.nl")
