"""Faults that were first seen on other people's files, on models of the same kind that are stated here."""

import math
import re

import numpy as np
import pytest
from local_models import build
from pyomo.environ import atan, exp

import nlsolver
from nlsolver.core.scales import Scales
from nlsolver.local.barrier.steps import BarrierSteps
from nlsolver.local.polishing import polished
from nlsolver.verify.measures import measure

# Problem 103 of Hock and Schittkowski. Each term is a coefficient and the exponents of the seven variables.
POSYNOMIALS = [
    [
        (10, 1, -1, 0, 2, 0, -3, 1 / 2),
        (15, -1, -2, 1, 1, -1, 0, -1 / 2),
        (20, -2, 1, 0, -1, -2, 1, 0),
        (25, 2, 2, -1, 0, 1 / 2, -2, 1),
    ],
    [(0.5, 1 / 2, 0, -1, 0, 0, -2, 1), (0.7, 3, 1, -2, 0, 0, 1, 1 / 2), (0.2, 0, -1, 1, -1 / 2, 0, 2 / 3, 1 / 4)],
    [(1.3, -1 / 2, 1, -1, 0, -1, 1, 0), (0.8, 0, 0, 1, -1, -1, 2, 0), (3.1, -1, 1 / 2, 0, -2, -1, 1 / 3, 0)],
    [
        (2, 1, 0, -3 / 2, 0, 1, -1, 1 / 3),
        (0.1, 0, 1, -1 / 2, 0, 1, -1, -1 / 2),
        (1, -1, 1, 1 / 2, 0, 1, 0, 0),
        (0.65, 0, -2, 1, 0, 1, -1, 1),
    ],
    [
        (0.2, -2, 1, 0, -1, 1 / 2, 0, 1 / 3),
        (0.3, 1 / 2, 2, 1, 1 / 3, -2 / 3, 0, 1 / 4),
        (0.4, -3, -2, 1, 0, 1, 0, 3 / 4),
        (0.5, 0, 0, -2, 1, 0, 0, 1 / 2),
    ],
]
TRUE_RATES = 2e5, 5e4, 4e7, 6.7e4  # each reaction's factor and activation energy


def hs103():
    def posynomial(k, x):
        return sum(c * math.prod(v**p for v, p in zip(x, powers, strict=True) if p) for c, *powers in POSYNOMIALS[k])

    def rows(*x):
        return [*(posynomial(k, x) <= 1 for k in range(1, 5)), posynomial(0, x) >= 100, posynomial(0, x) <= 3000]

    return build([6] * 7, lambda *x: posynomial(0, x), rows, [(0.1, 10)] * 6 + [(0.01, 10)])


def full_pipes(size=100):
    """The demands make two pipes run full, and a third stay empty, so the constraints leave no interior."""
    return build(
        [0] * 5,
        lambda a, b, c, d, e: (a - 20) ** 2 + a * b + exp(c / size) + (d / size - 2) ** 4 + (e / size) ** 2,
        lambda a, b, c, d, e: [a + b == 3 * size, b + c == 2 * size, d + e + c == a],
        [(0, size), (0, 2 * size), (0, size), (0, size), (0, size)],
    )


def decay():
    """A decay to a floor, as in problem 57 of Hock and Schittkowski. A negative rate makes f enormous."""
    data = [(t, 0.39 + 0.1 * math.exp(-t / 10)) for t in range(2, 36, 2)]
    return build(
        [0.4, 0],
        lambda floor, rate: sum((floor + (0.49 - floor) * exp(-rate * t) - y) ** 2 for t, y in data),
        lambda floor, rate: [(0.49 - floor) * rate >= 0.09],
        [(0.4, None), (-4, None)],
    )


def chain(links, seed):
    """Links of length 1 hang between two hooks, and start in a tangle."""
    span, random = 0.6 * links, np.random.default_rng(seed)
    straight = np.outer([span, 0, 0], np.arange(1, links) / links).ravel()
    start = straight + random.uniform(-0.5, 0.5, len(straight)) * np.maximum(1, straight)

    def rows(*x):
        joints = [(0, 0, 0), *(x[k :: links - 1] for k in range(links - 1)), (span, 0, 0)]
        return [sum((p - q) ** 2 for p, q in zip(*joints[k : k + 2], strict=True)) == 1 for k in range(links)]

    return build(start.tolist(), lambda *x: 30 * sum(x[links - 1 : 2 * links - 2]), rows)


def reactions(steps, guess):
    """A -> B -> C at three temperatures, by the implicit Euler rule. The data come from TRUE_RATES, without noise."""
    h, kelvins = 600 / steps, (320, 335, 350)

    def rates(parameters, kelvin, exp=exp):
        return [factor * exp(-energy / (8.314 * kelvin)) for factor, energy in (parameters[:2], parameters[2:4])]

    data = []
    for first, second in (rates(TRUE_RATES, kelvin, math.exp) for kelvin in kelvins):
        a, b = 1000, 0
        for _ in range(steps):
            a /= 1 + h * first
            b = (b + h * first * a) / (1 + h * second)
            data += [a, b]

    def rows(*x):
        states = iter(x[4:])
        for first, second in (rates(x, kelvin) for kelvin in kelvins):
            a, b = 1000, 0
            for _ in range(steps):
                (a, b), (old_a, old_b) = (next(states), next(states)), (a, b)
                yield a == old_a - h * first * a
                yield b == old_b + h * (first * a - second * b)

    start = [*guess, *[1000, 0] * (len(data) // 2)]
    return build(
        start, lambda *x: sum((v - y) ** 2 for v, y in zip(x[4:], data, strict=True)), rows, [(0, None)] * len(start)
    )


@pytest.mark.parametrize(
    ("model", "objective"),
    [
        pytest.param(full_pipes, 80**2 + 100 * 200 + 2, id="rows pin variables to their bounds"),
        pytest.param(hs103, 543.668, id="an inactive row changes fast under a shift"),
        pytest.param(lambda: chain(30, seed=0), -5776.29, id="a tangled start needs huge shifts"),
    ],
)
def test_barrier_steps_alone_finish_soon(write_nl, model, objective):
    result = nlsolver.solve(write_nl(model()), step="barrier", maxit=300)
    assert (result.status, result.objective) == ("solved", pytest.approx(objective, rel=1e-5))


def test_most_tangled_chains_are_soon_straightened(write_nl):
    """The path from any one start is chaotic, so several are tried."""
    results = [nlsolver.solve(write_nl(chain(50, seed)), step="barrier", maxit=140) for seed in range(12)]
    objectives = [result.objective for result in results if result.success]
    assert len(objectives) >= 10 and max(objectives) == pytest.approx(min(objectives), rel=1e-5)


def test_a_huge_shift_is_forgotten_after_a_jump(write_nl, monkeypatch):
    begin = BarrierSteps.begin

    def begin_as_after_restoration(steps, point, start):
        point = begin(steps, point, start)
        steps.kkt.last_shift = 1e25
        return steps.resume(point)

    monkeypatch.setattr(BarrierSteps, "begin", begin_as_after_restoration)
    result = nlsolver.solve(write_nl(build([0.3], lambda x: (x * x - 1) ** 2 + x**3)), step="barrier", maxit=15)
    assert result.success and abs(result.x[0] - 0.3) > 0.3


def test_barrier_steps_polish_a_point_on_the_wall_of_a_narrow_valley(write_nl, monkeypatch):
    begin, ends = BarrierSteps.begin, []

    def begin_with_a_polish(steps, point, start):
        point = begin(steps, point, start)
        ends.append(steps.model.problem.point_out(polished(steps, point, steps.multipliers)[0].x))
        return point

    monkeypatch.setattr(BarrierSteps, "begin", begin_with_a_polish)
    model = build([1 + 1e-8, 1 - 1e-8], lambda x, y: 1e6 * (x - y) ** 2 + (x + y - 2) ** 2 + 1)
    nlsolver.solve(write_nl(model), step="barrier")
    assert ends[0] == pytest.approx([1, 1], abs=1e-12)


def test_no_early_step_sends_the_objective_soaring(write_nl):
    problem = nlsolver.read_nl(write_nl(decay()))
    objectives = [nlsolver.solve(problem, step="barrier", maxit=limit).objective for limit in (1, 2, 3, 5, 20)]
    assert max(objectives) < 1e6 and objectives[-1] < 0.01


def test_short_steps_find_the_rates_that_long_ones_lose(write_nl):
    result = nlsolver.solve(write_nl(reactions(40, guess=(1e6, 5e4, 1e6, 5e4))))
    assert (result.status, result.objective) == ("solved", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("farads", [1e-12, 1e-13, 1.0, 1e3])
def test_a_fit_that_starts_on_a_plateau_leaves_it(write_nl, farads):
    data = [(t, 5 * math.exp(-t / 4.7e-6)) for t in np.arange(8) * 1e-6]
    model = build(
        [1, farads], lambda v, c: sum((v * exp(-t / (1e3 * c)) - y) ** 2 for t, y in data), bounds=[(0, None)] * 2
    )
    result = nlsolver.solve(write_nl(model))
    assert result.success and result.x == pytest.approx([5, 4.7e-9])


@pytest.mark.parametrize("guess", [(1e5, 4.5e4, 1e7, 6e4), (1e7, 6e4, 1e7, 6e4), (1e5, 5e4, 1e7, 7e4)])
def test_rates_that_go_numb_are_not_called_solved_there(write_nl, guess):
    result = nlsolver.solve(write_nl(reactions(40, guess)))
    assert not result.success or result.objective < 1e-3


def test_a_restoration_does_not_hold_later_steps_close_to_the_rows(write_nl):
    """An epidemic is kept below a hospital's capacity at least cost."""
    days, people = 100, 1e6

    def rows(*x):
        susceptible, ill, effort = x[:days], x[days : 2 * days], x[2 * days :]
        for t in range(days):
            before = (susceptible[t - 1], ill[t - 1]) if t else (people, 1000)
            infected = 2 * 0.3 * (1 - effort[t]) * susceptible[t] * ill[t] / people
            yield susceptible[t] == before[0] - infected
            yield ill[t] == before[1] + infected - ill[t] / 4

    bounds = [(0, None)] * days + [(0, 3e4)] * days + [(0, 0.8)] * days
    model = build(
        [people] * days + [100] * days + [0.2] * days, lambda *x: sum(u * u for u in x[2 * days :]), rows, bounds
    )
    result = nlsolver.solve(write_nl(model), step="barrier", maxit=200)
    assert result.success and result.evaluations < 5 * result.iterations


def test_a_line_fitted_against_unix_time_is_called_solved(write_nl):
    days = np.arange(120)
    times, readings = 1.7e9 + 86400 * days, 5000 + 12 * days + np.random.default_rng(0).normal(0, 8, len(days))
    data = list(zip(times.tolist(), readings.tolist(), strict=True))
    result = nlsolver.solve(write_nl(build([0, 0], lambda a, b: sum((a + b * t - y) ** 2 for t, y in data))))
    least = np.polyfit(days, readings, 1, full=True)[1][0]
    assert (result.status, result.objective) == ("solved", pytest.approx(least, rel=1e-6))


def test_a_valley_without_an_end_is_not_called_solved(write_nl):
    """The data bend the other way than atan does, so the fit improves for ever as its height grows."""
    data = [(t, 30 * (t + 0.3 * t**3)) for t in np.linspace(-1, 0.6, 17).tolist()]
    model = build([0.6, 0.1, 20], lambda a, b, height: sum((height * atan(a * t + b) - y) ** 2 for t, y in data))
    result = nlsolver.solve(write_nl(model), maxit=600)
    assert not result.success and result.objective == pytest.approx(33.9073, rel=1e-4)


@pytest.mark.parametrize("rate", [-0.15, -0.2])
def test_an_answer_in_the_scales_of_a_dreadful_start_yields_to_a_lower_point(write_nl, capsys, rate):
    data = [
        (t, 90 * math.exp(-t / 80) + 70 * math.exp(-(((t - 110) / 20) ** 2)) + math.sin(t)) for t in range(2, 250, 4)
    ]

    def error(a, k, height, centre, width):
        return sum((a * exp(-k * t) + height * exp(-(((t - centre) / width) ** 2)) - y) ** 2 for t, y in data)

    result = nlsolver.solve(write_nl(build([80, rate, 60, 80, 25], error)), outlev=1)
    passed = re.findall(r"^[a-z ]+ \d+ +(\S+e[+-]\d+)", capsys.readouterr().out, re.MULTILINE)
    assert result.objective <= 1.01 * min(map(float, passed))


@pytest.mark.parametrize("rates", [(-0.4, -0.25), (-0.3, -0.15), (-0.2, -0.35), (-0.4, 0.05)])
def test_huge_terms_that_cancel_are_not_a_perfect_fit(write_nl, rates):
    """Rates of the wrong sign make terms of 1e30 and more, and the fit can lower its error to their rounding."""
    data = [(t, 0.2 + 2 * math.exp(-t / 40) - 1.5 * math.exp(-t / 15) + 1e-3 * math.sin(t)) for t in range(0, 300, 10)]

    def error(level, a, b, p, q):
        return sum((level + a * exp(-p * t) + b * exp(-q * t) - y) ** 2 for t, y in data)

    result = nlsolver.solve(write_nl(build([0.5, 1, -1, *rates], error)))
    assert result.success and result.objective <= error(0.2, 2, -1.5, 1 / 40, 1 / 15)


def test_a_variable_without_effect_hides_no_slope_of_another(write_nl):
    """With a height of 1e-55 the rate changes nothing, however far it moves."""
    model = build([1e-55, 0.25, 1], lambda height, rate, other: (height * exp(-rate) - 1) ** 2 + (other - 1) ** 2)
    problem = nlsolver.read_nl(write_nl(model))
    scales = Scales(problem.start.x, np.zeros(0), 1.0, 2)
    assert measure(problem, problem.start.x, np.zeros(0), scales).optimality > 0.1
