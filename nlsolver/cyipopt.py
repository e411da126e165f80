"""`from nlsolver import cyipopt` runs a program that was written for cyipopt."""

from nlsolver.interfaces.cyipopt.minimize import minimize_ipopt
from nlsolver.interfaces.cyipopt.problem import CyipoptProblem as Problem
from nlsolver.sources.functions.callbacks import CyIpoptEvaluationError

INF = 1e19

__all__ = ["INF", "CyIpoptEvaluationError", "Problem", "minimize_ipopt"]
