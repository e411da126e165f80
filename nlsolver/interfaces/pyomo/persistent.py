"""Pyomo's persistent interface: a model is compiled once, and solved again when its numbers have changed."""

from __future__ import annotations

from collections.abc import Callable
from signal import SIGINT
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.base import LegacySolverWrapper, PersistentSolverBase
from pyomo.contrib.solver.common.solution_loader import SolutionLoader

from nlsolver.core.problem import Start
from nlsolver.core.result import Result
from nlsolver.core.run import Run
from nlsolver.interfaces.pyomo.contrib import ContribSolver, log_writer, report
from nlsolver.interfaces.pyomo.instance import Instance, NeedsWriter, PyomoProblem, parts_of
from nlsolver.solving.recording import solve_problem
from nlsolver.solving.solver import warm_start


class PersistentSolver(ContribSolver, PersistentSolverBase):  # type: ignore[misc]
    """Each solve looks at the model for what has changed, so the methods that announce a change have nothing to do."""

    def __init__(self, method: str, **keywords: Any) -> None:
        super().__init__(method, **keywords)
        self._instance: Instance | None = None
        self._warm: tuple[list[int], Start] | None = None  # the last solution, and which variables were free

    def is_persistent(self) -> bool:
        return True

    def set_instance(self, model: Any) -> None:
        self._instance = self._warm = None

    def update(self, *changed: Any) -> None:
        pass

    set_objective = add_constraints = remove_constraints = add_block = remove_block = update
    update_variables = update_parameters = update

    def _fill(self, results: Any, model: Any, config: Any, stub: str) -> None:
        options = self._options(config)
        run = Run(options.maxtime)
        try:
            if options.objno != 1 or options.given().keys() & {"run_sens", "compute_red_hessian", "wantsol"}:
                raise NeedsWriter
            problem = self._compiled(model).problem(options.relax_integrality)
        except NeedsWriter:
            return super()._fill(results, model, config, stub)
        free = list(map(id, problem.variables))
        if self._warm and self._warm[0] == free:
            problem.start = self._warm[1]._replace(x=problem.start.x)
        log, write = log_writer(config)
        with run.interrupted_by(SIGINT):
            result = solve_problem(self._method, problem, options, run, write)
        self._warm = (free, warm_start(problem.sense, result)) if result.success else None
        results.solution_loader = _Loader(model, problem, result)
        report(results, problem, result, options, log, write)

    def _compiled(self, model: Any) -> Instance:
        parts = parts_of(model)
        if self._instance is None or not self._instance.is_of(parts):
            self._instance, self._warm = Instance(parts), None
        return self._instance


class LegacyPersistentSolver(LegacySolverWrapper, PersistentSolver):  # type: ignore[misc]
    pass


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, problem: PyomoProblem, result: Result) -> None:
        self._pyomo_model, self._problem, self._result = model, problem, result

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Any = None) -> Any:
        return self._by_variable(self._result.x, vars_to_load)

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return self._by_variable(self._result.lower_bound_duals + self._result.upper_bound_duals, vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        duals = dict(zip(self._problem.constraints, self._result.duals.tolist(), strict=True))
        return duals if cons_to_load is None else {constraint: duals[constraint] for constraint in cons_to_load}

    def load_import_suffixes(self) -> None:
        sources: dict[str, Callable[[], Any]] = {
            "dual": self.get_duals,
            "rc": self.get_reduced_costs,
            "ipopt_zL_out": lambda: self._by_variable(self._result.lower_bound_duals, None),
            "ipopt_zU_out": lambda: self._by_variable(self._result.upper_bound_duals, None),
        }
        for name, suffix in self._collect_and_clear_import_suffixes().items():
            if name in sources:
                suffix.update(sources[name]())

    def _by_variable(self, values: Any, chosen: Any) -> Any:
        every = ComponentMap(zip(self._problem.variables, values.tolist(), strict=True))
        return every if chosen is None else ComponentMap((each, every[each]) for each in chosen if each in every)
