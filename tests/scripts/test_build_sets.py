"""The lists of the sets, and the script that builds them."""

import hashlib
import subprocess
import sys

import pytest
from sets_support import CASE, GAMS, REGRESSION, assert_same_model

from ampl_models.sets.fine_grids import FINE_GRIDS
from ampl_models.vanderbei.restated import RESTATED
from scripts.sets import command
from scripts.sets.lists import SETS, Entry, read_entries, read_table
from scripts.sets.writing import write_set

SIZES = {"vanderbei235": 235, "cute": 160, "large": 19, "global": 57, "integer": 73, "complementarity": 26}
SIZES |= {"nist": 28, "applications": 17}
WITHOUT_DIGESTS = {"convex": 141, "infeasible": 21, "wide": 229, "huge": 14, "integer-large": 44}
SAMPLES = {"large": {"catenary", "noncvxun"}, "applications": {"glib_otpop", "opf_14_ieee_sad", "opf_57_ieee"}}
OWN = {"model": ("a/model.gms", GAMS), "fit_2": ("Fit.dat", REGRESSION), "grid": ("sad/grid.m", CASE)}
ENTRIES = [
    Entry(name, path, hashlib.sha256(text.encode()).hexdigest(), None if name == "fit_2" else 1.5)
    for name, (path, text) in OWN.items()
]


@pytest.fixture
def copies(tmp_path):
    for folder, (path, text) in zip(("gamsworld", "lmfit-py/NIST_STRD", "pglib-opf"), OWN.values(), strict=True):
        file = tmp_path / "copies" / folder / path
        file.parent.mkdir(parents=True)
        file.write_text(text)
    return tmp_path / "copies"


@pytest.fixture
def script(root):
    def run(name, out, source):
        words = [sys.executable, root / "scripts" / "build_sets.py", name, "--out", out, "--source", source]
        return subprocess.run(words, capture_output=True, text=True, timeout=240)

    return run


def test_each_listed_source_has_a_digest_or_a_size_and_a_repository():
    lists = {name: read_entries(name) for name in SETS}
    assert {name: len({entry.name for entry in entries}) for name, entries in lists.items()} == SIZES | WITHOUT_DIGESTS
    fetched = [entry for name in SIZES for entry in lists[name] if entry.source]
    assert all(len(entry.sha256) == 64 and entry.repository.credit for entry in fetched)
    sized = [entry for name in WITHOUT_DIGESTS for entry in lists[name]]
    assert all(entry.size and (entry.repository.credit if entry.source else FINE_GRIDS[entry.name]) for entry in sized)
    assert not FINE_GRIDS.keys() & RESTATED.keys()


@pytest.mark.parametrize("kind", ["folder", "server", "file URL"])
def test_a_set_has_its_models_their_best_values_and_credit(copies, serve, tmp_path, kind):
    source = {"folder": str(copies), "server": serve(copies), "file URL": copies.as_uri()}[kind]
    assert write_set(ENTRIES, "Our own.", source, tmp_path / "set") == {}
    assert [list(row.values()) for row in read_table(tmp_path / "set" / "reference.csv")] == [
        ["model", "4", "1", "1.5", "1.0"],
        ["fit_2", "2", "0", "2.5e-20", "1e-16"],
        ["grid", "9", "11", "1.5", "1.0"],
    ]
    credit = " ".join((tmp_path / "set" / "CREDIT.md").read_text().split())
    assert all(words in credit for words in ("Our own.", "GAMS Software", "NIST", "CC BY 4.0"))


def test_an_altered_source_leaves_no_partial_set(copies, tmp_path):
    (copies / "pglib-opf" / "sad" / "grid.m").write_text(CASE.replace("50 20", "51 20"))
    failures = write_set(ENTRIES, "", str(copies), tmp_path / "set")
    assert list(failures) == ["grid"] and "SHA-256" in failures["grid"]
    assert not (tmp_path / "set").exists()


def test_the_script_says_what_it_could_not_get(script, closed_port, tmp_path):
    for source, cause in (closed_port, "Missing 28 (cannot reach"), (tmp_path / "nowhere", "neither a folder nor"):
        done = script("nist", tmp_path / "set", source)
        assert done.returncode == 1 and cause in done.stderr and "Traceback" not in done.stderr


def test_the_command_builds_a_list_of_our_own(copies, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "read_entries", lambda _: ENTRIES)
    monkeypatch.setattr(
        sys, "argv", ["build_sets.py", "global", "--out", str(tmp_path / "set"), "--source", str(copies)]
    )
    assert command.main() == 0
    assert sorted(path.stem for path in (tmp_path / "set").glob("*.nl")) == sorted(OWN)


def test_the_script_builds_from_a_copy_of_one_repository(script, shared, tmp_path):
    done = script("global", tmp_path, shared / "problems" / "gamsworld")
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("*.nl"))) == 57


@pytest.mark.parametrize("name", SIZES)
def test_a_sample_agrees_with_the_reference_files(shared, serve, tmp_path, name):
    entries, theirs = read_entries(name), shared / "problems" / name
    known = {row["name"]: row["best"] for row in read_table(theirs / "reference.csv")}
    assert {entry.name for entry in entries} <= set(known)
    sample = [entry for entry in entries if entry.name in SAMPLES.get(name, ())] or entries[
        :: 1 if name == "vanderbei235" else 3
    ]
    assert write_set(sample, "", serve(shared / "problems"), tmp_path) == {}
    for row in read_table(tmp_path / "reference.csv"):
        assert_same_model(tmp_path / f"{row['name']}.nl", theirs / f"{row['name']}.nl")
        assert float(row["best"] or 0) == pytest.approx(float(known[row["name"]] or 0), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("name", WITHOUT_DIGESTS)
def test_a_list_has_the_sizes_and_values_of_the_reference_table(shared, name):
    table = read_table(shared / "problems" / name / ("cases.csv" if name == "infeasible" else "reference.csv"))
    assert {entry.name: (entry.size, entry.best) for entry in read_entries(name)} == {
        row["name"]: ((int(row["n"]), int(row["m"])), float(row["best"]) if row.get("best") else None) for row in table
    }
