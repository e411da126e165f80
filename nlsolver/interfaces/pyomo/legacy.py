"""`pyomo.environ.SolverFactory(NAME)`: Pyomo's AMPL interface, with time limits and exact reasons for stopping."""

import logging
import os
from typing import Any

from pyomo.opt import SolutionStatus, SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.ASL import ASL

from nlsolver.core.result import INFEASIBLE_LIMIT_OFFSET, LIMITS, MEANINGS, Status

logger = logging.getLogger("pyomo.solvers")

# Pyomo goes by a result code's hundreds, so it would call an unverified point optimal, and any limit maxIterations.
_EXACT_CONDITIONS = {
    Status.FEASIBLE: TerminationCondition.feasible,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.EVALUATION_LIMIT: TerminationCondition.maxEvaluations,
    Status.INTERRUPTED: TerminationCondition.userInterrupt,
}
_STATUS_BY_CODE = {meaning.code: status for status, meaning in MEANINGS.items()}
_STATUS_BY_CODE |= {MEANINGS[status].code + INFEASIBLE_LIMIT_OFFSET: status for status in LIMITS}


class LegacySolver(ASL):  # type: ignore[misc]
    _timelimit: float | None

    def __init__(self, method: str, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": method})
        self.options.solver = method
        self._metasolver = False
        self._capabilities.integer = False

    def warm_start_capable(self) -> bool:
        return True

    def _presolve(self, *arguments: Any, **keywords: Any) -> None:
        keywords.pop("warmstart", None)  # the model's values and exported suffixes are always sent
        super()._presolve(*arguments, **keywords)

    def create_command_line(self, executable: str, problem_files: Any) -> Any:
        command = super().create_command_line(executable, problem_files)
        if self._timelimit is not None:
            command.cmd.append(f"maxtime={self._timelimit}")
            self._timelimit = None  # or Pyomo would kill the solver a second later, and lose the answer
        variable = f"{self.type}_options"
        command.env[variable] = os.environ.get(variable, "")  # Pyomo's own options are on the command line as well
        return command

    def process_output(self, return_code: int) -> Any:
        results = super().process_output(return_code)
        solver = results.solver
        solver.message = str(solver.message).replace("\\x3a", ":")
        status = _STATUS_BY_CODE[solver.id]
        solver.termination_condition = _EXACT_CONDITIONS.get(status, solver.termination_condition)
        if status is Status.FEASIBLE:
            results.solution(0).status = SolutionStatus.feasible
        if solver.status == SolverStatus.error and self._load_solutions:
            logger.error(solver.message)  # Pyomo is about to raise an error that leaves it out
        return results
