"""`nlsolver batch`, as a user runs it."""

import os
import pty
import signal
import subprocess
from contextlib import suppress

import pytest
from batch_support import Scripted, column, has_ended, table, wait_until, write_model

from nlsolver.batch.store.inputs import find_files, name_models
from nlsolver.interfaces.ampl.sol_reader import read_sol


@pytest.fixture
def models(tmp_path):
    return tmp_path / "models"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def scripted(tmp_path):
    solver = Scripted(tmp_path)
    yield solver
    solver.release()


@pytest.fixture
def words(models, out, scripted):
    return ["batch", models, "--solver", scripted.path, "--out", out]


def test_files_of_one_name_get_their_own_rows_and_a_bad_file_costs_only_its_own(command, tmp_path, out):
    write_model(tmp_path / "a" / "same.nl", target=0)
    write_model(tmp_path / "b" / "same.nl", target=1)
    write_model(tmp_path / "b" / "deep" / "café 1.5.nl", target=5)
    (tmp_path / "b" / "bad.nl").write_text("var x;")
    done = command("nlsolver", "batch", "a", "b", "a/same.nl", "--solver", "filterir", "--out", out, cwd=tmp_path)
    assert done.returncode == 3, done.stderr
    assert "3 solved, 1 error" in done.stdout
    rows = {row["problem"]: row for row in table(out)}
    assert list(rows) == ["a/same", "b/same", "bad", "deep/café 1.5"]
    assert rows["bad"]["verdict"] == "error" and "bad.nl" in rows["bad"]["message"] and not rows["bad"]["sol"]
    for name, x, objective in ("a/same", [1, 1], 2), ("b/same", [1.5, 0.5], 0.5), ("deep/café 1.5", [5, 0], 0):
        assert read_sol(out / rows[name]["sol"], 2, 1).x == pytest.approx(x, abs=1e-6)
        assert float(rows[name]["objective"]) == pytest.approx(objective, abs=1e-6)
        assert rows[name]["filter_size"].isdigit()


def test_options_come_from_the_solver_the_arguments_and_the_environment(command, models, out):
    write_model(models / "m.nl")
    arguments = "batch", models, "maxit=0", "--solver", "filterir tol=1e-7", "--out", out
    assert command("nlsolver", *arguments, env={"filterir_options": "hessian=bfgs"}).returncode == 0
    (row,) = table(out)
    assert (row["solver"], row["options"]) == ("filterir tol=1e-7 maxit=0", "hessian=bfgs maxit=0 tol=1e-07")
    assert (row["verdict"], row["status"]) == ("unsolved", "iteration_limit")


def test_a_hang_a_dead_worker_and_a_refusal_each_cost_one_row(command, words, models, out, scripted):
    for note in "wait", "die", "refuse", "plain":
        write_model(models / f"{note}.nl", note)
    assert command("nlsolver", *words, "--timeout", 2, "--jobs", 2).returncode == 3
    assert column(out, "verdict") == {"wait": "timeout", "die": "crashed", "refuse": "error", "plain": "solved"}
    assert "no licence" in column(out, "message")["refuse"] and "signal 9" in column(out, "message")["die"]
    wait_until(lambda: all(has_ended(pid) for _, pid, _ in scripted.calls()), 10)

    scripted.release()
    command("nlsolver", *words, "--timeout", 2)
    assert column(out, "verdict") == {"wait": "timeout", "die": "solved", "refuse": "error", "plain": "solved"}
    command("nlsolver", *words, "--timeout", 30)
    assert column(out, "verdict")["wait"] == "solved"
    assert scripted.notes().count("plain") == 1


def test_a_crash_that_an_earlier_solve_caused_is_not_blamed_on_the_next(command, words, models, out, scripted):
    write_model(models / "first.nl", "poison-and-larger")
    write_model(models / "second.nl", "inherit")
    assert command("nlsolver", *words, "--jobs", 1).returncode == 0
    assert scripted.notes() == ["inherit", "inherit", "poison-and-larger"]


def test_the_check_and_not_the_solver_has_the_last_word(command, words, models, out, scripted):
    for note in "plain", "lie", "modest", "fail":
        write_model(models / f"{note}.nl", note)
    assert command("nlsolver", *words, "depth=3", "--jobs", 1, env={"scripted_options": "a b"}).returncode == 0
    assert column(out, "verdict") == {
        "plain": "solved",
        "lie": "unconfirmed",
        "modest": "unclaimed",
        "fail": "unsolved",
    }
    assert column(out, "violation")["lie"] == "1.0"
    assert set(column(out, "iterations").values()) == {"7"}
    assert set(column(out, "version").values()) == {"scripted 1.0"}
    assert column(out, "message")["plain"] == "'=1+1 <b>7 iterations</b> [-AMPL depth=3] [a b]"
    assert len({worker for _, _, worker in scripted.calls()}) == 1


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_batch_leaves_no_process_and_resumes(command, executable, words, models, out, scripted, stop):
    for note in "first-and-largest", "second-largest", "wait", "z":
        write_model(models / f"{note}.nl", note)
    with subprocess.Popen([executable("nlsolver"), *words, "--jobs", "1"], stderr=subprocess.PIPE, text=True) as batch:
        wait_until(lambda: "wait" in scripted.notes() and len(table(out)) == 2)
        rival = command("nlsolver", *words)
        batch.send_signal(stop)
        complaint = batch.communicate(timeout=30)[1]
    assert rival.returncode == 1 and "another run is writing" in rival.stderr
    assert stop == signal.SIGKILL or ("resumes" in complaint and "Traceback" not in complaint)
    wait_until(lambda: all(has_ended(pid) for call in scripted.calls() for pid in call[1:]), 10)
    with open(out / "results.csv", "a") as stream:
        stream.write('z,scripted,solved,"half a ro')

    scripted.release()
    assert "2 solves to do" in command("nlsolver", *words).stdout
    assert [row["verdict"] for row in table(out)] == ["solved"] * 4
    assert scripted.notes() == ["first-and-largest", "second-largest", "wait", "wait", "z"]


def test_only_what_changed_is_redone(command, words, models, out, scripted):
    for note in "kept", "edited", "spoiled", "lost":
        write_model(models / f"{note}.nl", note)
    command("nlsolver", *words)
    sols = {name: out / sol for name, sol in column(out, "sol").items()}
    write_model(models / "kept.nl", "kept")
    write_model(models / "edited.nl", "edited", target=1)
    (models / "spoiled.nl").write_text("")
    sols["lost"].unlink()
    command("nlsolver", *words)
    assert scripted.notes() == ["edited", "edited", "kept", "lost", "lost", "spoiled"]
    assert column(out, "verdict") == {"kept": "solved", "edited": "unconfirmed", "spoiled": "error", "lost": "solved"}
    assert not sols["spoiled"].exists()

    scripted.path.write_text(scripted.path.read_text() + "# another build\n")
    assert "1 solve to do" in command("nlsolver", "batch", models / "kept.nl", *words[2:]).stdout
    assert len(table(out)) == 4


def test_a_terminal_gets_a_progress_bar(executable, words, models, scripted):
    write_model(models / "plain.nl", "plain")
    write_model(models / "wait.nl", "wait")
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([executable("nlsolver"), *words], stderr=terminal):
        os.close(terminal)
        with suppress(OSError):
            while b"1/2, 1 solved" not in shown:
                shown += os.read(screen, 1000)
        scripted.release()
    os.close(screen)
    assert b"[###" in shown and b"1/2, 1 solved" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "no file or folder nowhere"),
        (["empty"], "no .nl file in empty"),
        (["m.nl", "--solver", "filteri"], "the nearest is filterir"),
        (["m.nl", "--solver", "npsol"], "npsol is not on PATH; it is commercial"),
        (["m.nl", "maxiter=3"], "unknown option 'maxiter'"),
        (["m.nl", "json=x"], "one file for all the models"),
        (["m.nl", "--solver", "slsqp wantsol=1"], "slsqp has no option wantsol"),
        (["m.nl", "--jobs", "0"], "--jobs must be 1 or more"),
        (["m.nl", "--timeout", "nan"], "--timeout must be more than 0"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(command, tmp_path, out, arguments, cause):
    write_model(tmp_path / "m.nl")
    (tmp_path / "empty").mkdir()
    done = command("nlsolver", "batch", *arguments, "--out", out, cwd=tmp_path, env={"PATH": ""})
    assert done.returncode == 1 and cause in done.stderr and done.stderr.count("\n") == 1
    assert not out.exists()


def test_names_are_distinct_in_any_letter_case_and_outlast_new_neighbours(tmp_path):
    first, second = (str(write_model(tmp_path / folder / "m.nl")) for folder in ("one", "two"))
    assert [model.name for model in name_models(find_files([first, second]), {})] == ["one/m", "two/m"]
    assert [model.name for model in name_models(find_files([first, second]), {"m": first})] == ["m", "two/m"]
    assert [model.name for model in name_models(find_files([second]), {"m": first})] == ["two/m"]
    assert [model.name for model in name_models(find_files([second]), {"m": first + ".moved"})] == ["m"]

    for name in "M.nl", "m.NL", "..nl", "line\nbreak.nl", os.fsdecode(b"latin\xe9.nl"):
        write_model(tmp_path / "one" / name)
    files = find_files([str(path) for path in (tmp_path / "one").iterdir()])
    names = [model.name for model in name_models(files, {})]
    assert len({name.lower() for name in names}) == len(files)
    assert all(name.isprintable() and name.strip(".") for name in names)
