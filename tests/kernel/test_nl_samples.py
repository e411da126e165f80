"""Files from real writers, against values from the AMPL Solver Library."""

import json

import numpy as np
import pytest
from nl_files import dense_derivatives, dense_hessian

from nlsolver.core.errors import UnsupportedModelError
from nlsolver.sources.nl.reader import read_nl


def assert_close(actual, expected, where):
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-9, err_msg=where)


def matrix(shape, triples):
    result = np.zeros(shape)
    for row, column, value in triples:
        result[row, column] = value
    return result


def without_sos(path, folder):
    """The reference values describe the relaxation."""
    copy = folder / path.name
    copy.write_bytes(path.read_bytes().replace(b"sosno", b"other"))
    return copy


def check_point(problems, expected, point, where):
    first, x = problems[0], np.array(point["x"], dtype=float)
    if point.get("error"):
        assert first.explain_undefined(x), where
    if point.get("error") == "value":
        return
    assert_close(first.values(x)[1], point["constraints"], where)
    objectives = [problem for problem in problems if problem.has_objective]
    assert_close([p.sense * p.values(x)[0] for p in objectives], point["objectives"], where)
    if point.get("error"):
        return
    assert first.explain_undefined(x) is None, where
    assert_close([p.sense * p.derivatives(x)[0] for p in objectives], point["gradients"], where)
    assert_close(dense_derivatives(first, x)[:-1], matrix((first.m, first.n), point["jacobian"]), where)
    weights = expected | point
    hessian = dense_hessian(first, x, 0.0, weights["multipliers"])
    for problem, weight in zip(objectives, weights["objective_weights"], strict=True):
        hessian += dense_hessian(problem, x, problem.sense * weight, np.zeros(problem.m))
    assert_close(np.tril(hessian), matrix(hessian.shape, point["hessian"]), where)


def test_every_reference_value(shared, tmp_path):
    references = sorted((shared / "nl-samples").glob("*.expected.json"))
    assert len(references) >= 63
    for reference in references:
        name, expected = reference.name.split(".")[0], json.loads(reference.read_text())
        path = without_sos(reference.with_name(name + ".nl"), tmp_path)
        problems = [read_nl(path, objno=k + 1, relax_integrality=True) for k in range(max(expected["n_obj"], 1))]
        first = problems[0]
        limits = {
            "x_lower": first.lower,
            "x_upper": first.upper,
            "c_lower": first.row_lower,
            "c_upper": first.row_upper,
        }
        for key, values in limits.items():
            assert [None if np.isinf(value) else value for value in values] == expected[key], name
        assert first.start.x.tolist() == expected["points"][0]["x"], name
        if any(expected["initial_duals"] or ()):
            assert_close(-first.sense * first.start.multipliers, expected["initial_duals"], name)
        for number, point in enumerate(expected["points"]):
            check_point(problems, expected, point, f"{name} at point {number}")


@pytest.mark.parametrize(
    ("name", "causes"),
    [
        ("ampl_element", ["imported functions (element)"]),
        ("pyomo_extfunc", ["enthalpy"]),
    ],
)
def test_refusals_name_every_cause(shared, name, causes):
    with pytest.raises(UnsupportedModelError) as refusal:
        read_nl(shared / "nl-samples" / name)
    assert [cause for cause in causes if cause not in str(refusal.value)] == []
