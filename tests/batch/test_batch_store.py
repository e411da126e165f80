"""The stored format. Never change `results_format_1` or a `batch_of_` folder, and keep them all opening.

The first has every kind of cell. The others are as a release wrote them, with their models, so that they can resume.
"""

import json
import os
import shutil

import pytest
from batch_support import table
from hypothesis import given
from hypothesis import strategies as st

from nlsolver.batch.records import Finished, Row, Verdict, printable
from nlsolver.batch.store.folder import FORMAT, open_store, read_results, sol_name
from nlsolver.core.errors import NlsolverError


@pytest.fixture
def stored(root, tmp_path):
    return shutil.copytree(root / "tests" / "batch" / "results_format_1", tmp_path / "stored")


@pytest.fixture(params=[("18d6833", 1, "filterir"), ("fddbf50", 2, "filterglobal")], ids=lambda release: release[0])
def release(request):
    """Its commit, its format, and our method in its batch."""
    return request.param


@pytest.fixture
def released(root, tmp_path, release):
    return shutil.copytree(root / "tests" / "batch" / f"batch_of_{release[0]}", tmp_path / "released")


def with_new_columns(rows):
    return [{"bound": "", "gap": ""} | row for row in rows]


def test_a_released_batch_opens_and_compares(command, released, release):
    rows, record = read_results(released / "results")
    _, its_format, ours = release
    assert (record["format"], list(record["solvers"])) == (its_format, [ours, "fixed"])
    assert [row.verdict for row in rows] == [Verdict.SOLVED] * 3 + [Verdict.UNCONFIRMED]
    assert (rows[0].bound, rows[0].gap) == ((None, None) if its_format == 1 else pytest.approx((1.999996, 2e-6)))
    done = command("nlsolver", "compare", "--out", "results", cwd=released)
    summary = [line.split()[:7] for line in done.stdout.splitlines()]
    assert [ours, *"220000"] in summary and ["fixed", *"110110"] in summary
    assert "fixed 1.0" in (released / "results" / "report.html").read_text("utf-8")


def test_a_released_batch_resumes(command, released, release):
    def resume(solver):
        path = {"PATH": f"{released / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        done = command("nlsolver", "batch", "models", "--solver", solver, "--out", "results", cwd=released, env=path)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[0]

    results = released / "results"
    before = with_new_columns(table(results))
    assert resume("fixed") == "Nothing to solve; 2 kept from results."
    assert table(results) == before

    lines = (results / "results.csv").read_text().splitlines(keepends=True)
    (results / "results.csv").write_text("".join(lines[:-1]))  # as if it had been stopped before its last solve
    assert resume("fixed").endswith("1 kept from results.")
    assert table(results)[:-1] == before[:-1]
    measured_anew = {"seconds": "", "optimality": ""}
    assert table(results)[-1] | measured_anew == before[-1] | measured_anew

    # Our methods' source has changed since the release, so their rows are made again, in the same places.
    assert resume(release[2]).endswith("0 kept from results.")
    assert [(row["sol"], row["verdict"]) for row in table(results)] == [(row["sol"], row["verdict"]) for row in before]


def test_format_1_opens(stored):
    rows, record = read_results(stored)
    assert (record["format"], record["nlsolver"]) == (1, "0.1.0")
    assert record["solvers"]["ipopt maxit=2"] == {"version": "Ipopt 3.14.11", "options": "maxit=2"}
    by_key = {(row.problem, row.solver): row for row in rows}
    assert len(by_key) == 6
    solved, limited = by_key["hs071", "filterir"], by_key["hs071", "ipopt maxit=2"]
    assert (solved.verdict, solved.code, solved.variables, solved.constraints) == (Verdict.SOLVED, 0, 4, 2)
    assert solved.objective == pytest.approx(17.0140173)
    assert (limited.verdict, limited.status, limited.iterations) == (Verdict.UNSOLVED, "iteration_limit", 2)
    assert limited.filter_size is None
    assert by_key["=empty", "filterir"].verdict is Verdict.ERROR
    assert (stored / solved.sol).is_file()


def test_format_1_gives_a_report_and_takes_more_rows(command, root, stored):
    before = table(stored)
    done = command("nlsolver", "compare", "--out", stored)
    assert done.returncode == 0 and "3 problems" in done.stdout
    assert "ipopt maxit=2" in (stored / "report.html").read_text()
    assert command("nlsolver", "batch", root / "ampl_models" / "chain.nl", "--out", stored).returncode == 0
    assert [row for row in table(stored) if row["problem"] != "chain"] == with_new_columns(before)
    assert read_results(stored)[1]["format"] == FORMAT == 2
    assert len(table(stored)) == len(before) + 1


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("results.json", lambda text: json.dumps(json.loads(text) | {"format": FORMAT + 1}), "from a later nlsolver"),
        ("results.json", lambda text: "[]", "not a record of nlsolver's results"),
        ("results.json", None, "nlsolver did not write it"),
        ("results.csv", lambda text: text.replace(",", ";"), "comma-separated columns"),
        ("results.csv", lambda text: text.replace("\n", ",my note\n"), "comma-separated columns"),
        ("results.csv", lambda text: text.replace(",600.0,", ",long,"), "line 2: 'long' cannot be the timeout"),
        ("results.csv", lambda text: text.replace("\nhs071,", "\n../hs071,"), "cannot be the problem"),
    ],
)
def test_a_folder_that_cannot_be_read_is_refused_and_left_alone(stored, name, change, cause):
    path = stored / name
    if change:
        path.write_text(change(path.read_text()))
    else:
        path.unlink()
    before = (stored / "results.csv").read_bytes()
    with pytest.raises(NlsolverError, match=cause), open_store(str(stored)):
        pass
    assert (stored / "results.csv").read_bytes() == before


def test_a_table_saved_on_windows_or_cut_anywhere_in_its_last_row_opens(stored):
    path, rows = stored / "results.csv", read_results(stored)[0]
    text = path.read_text()
    path.write_text(text.rstrip("\n"), encoding="utf-8-sig", newline="\r\n")
    assert read_results(stored)[0] == rows
    for end in range(text.rindex("\n", 0, -1), len(text) - 1):
        path.write_text(text[:end])
        found = read_results(stored)[0]
        assert found[: len(rows) - 1] == rows[:-1] and rows[-1] not in found


@given(st.text(st.sampled_from("=+-@' \t\r\n\",;aé\x00\udce9"), max_size=6))
def test_any_text_reads_back_and_is_no_formula(tmp_path_factory, text):
    folder = tmp_path_factory.mktemp("store")
    with open_store(str(folder)) as store, store.recording([], "") as save:
        save(Finished(Row("p", "s", objective=-0.1, message=text)))
    assert read_results(folder)[0] == [Row("p", "s", objective=-0.1, message=printable(text))]
    (cells,) = table(folder)
    assert not cells["message"].lstrip().startswith(tuple("=+-@")) and cells["objective"] == "-0.1"


def test_each_solver_has_its_own_folder_within_the_results():
    solvers = "filterir", "filterir preset=paper", "../a/x", "../a-x", "/a/x", "x " + "long=1 " * 80
    folders = [sol_name("p", solver).removesuffix("/p.sol") for solver in solvers]
    assert folders[:2] == ["filterir", "filterir_preset=paper"]
    assert len(set(folders)) == len(solvers)
    assert all("/" not in folder and not folder.startswith(".") and len(folder) <= 80 for folder in folders)
