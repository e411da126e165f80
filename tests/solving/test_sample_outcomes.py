"""Every sample file is solved or refused as the table in the samples' README says."""

import csv
import re

import pytest

import nlsolver
from nlsolver import Status


@pytest.fixture(scope="module")
def samples(shared):
    """samples(pattern) gives each file whose expected outcome matches, with the match."""
    folder = shared / "nl-samples"
    table = re.findall(r"^\| `(\w+)`.*\| \d+/\d+/\d+ \|.*\| (.+) \|$", (folder / "README.md").read_text(), re.MULTILINE)
    assert len(table) == len(list(folder.glob("*.nl")))

    def matching(pattern):
        found = [(folder / f"{name}.nl", match) for name, outcome in table if (match := re.match(pattern, outcome))]
        assert found
        return found

    return matching


def test_solved(samples):
    wrong = {}
    for path, match in samples(r"solve(?:.*?f = ([-\d.]+))?"):
        result = nlsolver.solve(path)
        tolerance = 1e-2 if "no constraint qualification" in match.string else 1e-4  # hs116 has minima this close
        excess = nlsolver.read_nl(path).sense * (result.objective - float(match[1])) if match[1] else 0
        if not result.success or excess > tolerance * max(1, abs(result.objective)):
            wrong[path.stem] = result.message
    assert not wrong


def test_refused_by_name(samples):
    for path, match in samples(r"\*\*refuse\*\*: (.*)"):
        causes = {cause.split()[0] for cause in match[1].split(", ")}
        for_all = causes - {"integer", "SOS", "complementarity", "logical", "counting"}
        if causes == {"counting"}:  # every method takes it
            continue
        with pytest.raises(nlsolver.UnsupportedModelError, match="|".join(for_all or causes)):
            nlsolver.solve(path, "filterir" if for_all else "icrsfilter")


def test_the_discrete_ones(shared):
    with open(shared / "nl-samples" / "discrete.csv", newline="") as table:
        for row in csv.DictReader(table):
            result = nlsolver.solve(shared / "nl-samples" / row["name"])
            assert result.status == row["expected_outcome"], row["name"]
            if row["expected_objective"]:
                assert result.objective == pytest.approx(float(row["expected_objective"]), rel=1e-5), row["name"]


def test_infeasible_and_unbounded(samples):
    expected = {path: Status(match[1]) for path, match in samples(r"report (\w+)")}
    assert {path: nlsolver.solve(path).status for path in expected} == expected


def test_the_others_end_cleanly(samples, command, tmp_path):
    for path, _ in samples(r"evaluate only|no variables"):
        finished = command("filterir", path, "-o", tmp_path / "answer.sol")
        assert finished.returncode == 0, finished.stderr
        assert "Traceback" not in finished.stderr
