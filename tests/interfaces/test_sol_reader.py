import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nlsolver import ModelError, read_nl
from nlsolver.interfaces.ampl.sol_reader import parse_sol, read_sol

TEXT = "done\nwell\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n-0.5\n1.25\n3e2\nobjno 1 400\nsuffix 4 1 2 0 0\nz\n0 1\n"


def binary(order="<", options=(3, 1, 1, 0), tolerance=b""):
    def record(content, unlisted=b""):
        length = struct.pack(f"{order}i", len(content))
        return length + content + unlisted + length

    def packed(kind, *values):
        return struct.pack(f"{order}{len(values)}{kind}", *values)

    block = record(b"Options" + packed("i", *options, 1, 1, 2, 2), tolerance) if options else b""
    head = record(b"binary") + record(b"done") + record(b"well") + record(b"") + block
    return head + record(packed("d", -0.5)) + record(packed("d", 1.25, 300)) + record(packed("i", 1, 400))


FORMS = {
    "text": TEXT.encode(),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "no last newline": TEXT.partition("\nsuffix")[0].encode(),
    "blank lines and backspaces": f"\n\b\b{TEXT}\n\n".encode(),
    "fortran": TEXT.replace("3e2", " 3.0D+02 ").encode(),
    "no options": TEXT.replace("Options\n3\n1\n1\n0\n1\n1\n2\n2\n", "").encode(),
    "tolerance": TEXT.replace("3\n1\n1\n0\n1\n1\n2\n2\n", "5\n1\n3\n0\n1\n1\n2\n2\n1e-7\n").encode(),
    "binary": binary(),
    "big-endian": binary(">"),
    "binary, no options": binary(options=()),
    "binary, tolerance": binary(options=(5, 1, 3, 0), tolerance=struct.pack("<d", 1e-7)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_answer(form):
    message, duals, x, objno, code = parse_sol(FORMS[form], 2, 1)
    assert (message, duals.tolist(), x.tolist(), objno, code) == ("done\nwell", [-0.5], [1.25, 300], 2, 400)


def test_what_is_left_out_is_none():
    assert parse_sol(b"gave up\n\nOptions\n0\n1\n0\n2\n0\n", 2, 1) == ("gave up", None, None, None, None)
    solution = parse_sol("r\xe9solu\n\n1\n2\n".encode("latin-1"), 2, 1)
    assert (solution.message, solution.duals, solution.x.tolist()) == ("r\xe9solu", None, [1, 2])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"g3 1 1 0\n 2 1 1\n", "not a .sol file"),
        (TEXT.replace("1.25", "1,25").encode(), "line 14: expected a variable's value, not '1,25'"),
        (TEXT.replace("\n2\n2\n", "\n7\n7\n").encode(), "another model, of 7 variables"),
        (TEXT.replace("\n2\n2\n", "\n2\n1\n").encode(), "1 of the 2 variables"),
        (TEXT.replace("3e2", "3e2\n4").encode(), "line 16: expected the objno line"),
        (TEXT.partition("3e2")[0].encode(), "ends after line 14"),
        (binary()[:-20], "ends after byte"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, cause):
    (tmp_path / "m.sol").write_bytes(content)
    with pytest.raises(ModelError, match=rf"m\.sol: .*{cause}"):
        read_sol(tmp_path / "m.sol", 2, 1)


@given(st.sampled_from(list(FORMS.values())), st.integers(0, 150), st.integers(0, 150), st.binary(max_size=4))
def test_damage_gives_an_answer_of_the_right_size_or_a_model_error(content, start, length, filling):
    try:
        solution = parse_sol(content[:start] + filling + content[start + length :], 2, 1)
    except ModelError:
        return
    assert solution.x is None or len(solution.x) == 2


def test_files_written_by_ampls_library(shared):
    paths = sorted((shared / "nl-samples" / "sol").glob("*.sol"))
    assert len(paths) >= 9
    for path in paths:
        written = json.loads(path.with_name(path.name.split(".")[0] + ".input.json").read_text())
        problem = read_nl(shared / "nl-samples" / written["nl"], relax_integrality=True)
        solution = read_sol(path, problem.n, problem.m)
        assert (solution.message, solution.x.tolist()) == (written["message"], written["x"])
        assert (None if solution.duals is None else solution.duals.tolist()) == (written.get("duals") or None)
        assert solution.code == (written["solve_result_num"] if problem.header.flags & 1 else None)
