import pytest

from nlsolver.core.errors import OptionError
from nlsolver.core.options import LocalOptions
from nlsolver.solving.methods import find_method


@pytest.mark.parametrize(
    ("spelling", "text", "name", "value"),
    [
        ("MaxIt", "1e3", "maxit", 1000),
        ("max_iter", 7, "maxit", 7),
        ("max_cpu_time", "2.5", "maxtime", 2.5),
        ("max_wall_time", 3, "maxtime", 3.0),
        ("print_level", "5", "outlev", 5),
        ("constr_viol_tol", "1e-9", "feastol", 1e-9),
        ("relax_integrality", "True", "relax_integrality", True),
        ("step", "Barrier", "step", "barrier"),
    ],
)
def test_names_aliases_and_values(spelling, text, name, value):
    options = LocalOptions({spelling: text})
    assert options.given() == {name: value}
    assert getattr(options, name) == value != getattr(LocalOptions(), name)


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("maxit", "2.5", "an integer >= 0"),
        ("maxit", "inf", "an integer >= 0"),
        ("tol", 0, "a number > 0"),
        ("tol", "nan", "a number > 0"),
        ("tol", None, "a number > 0"),
        ("step", "dense", "one of auto, active, barrier"),
        ("relax_integrality", 2, "0 or 1"),
    ],
)
def test_a_bad_value_says_what_is_allowed(name, value, wanted):
    with pytest.raises(OptionError, match=f"option {name} must be {wanted}"):
        LocalOptions({name: value})


def test_unknown_names_get_the_nearest():
    with pytest.raises(OptionError, match="nearest is 'feastol'"):
        LocalOptions({"feas_tol": 1})
    with pytest.raises(OptionError, match="nearest is 'filterir'"):
        find_method("filter-ir")
