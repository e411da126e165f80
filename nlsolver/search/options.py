"""The options that every search has."""

from nlsolver.core.options import LocalOptions, Option, Options


class SearchOptions(Options):
    is_global = True

    maxeval = Option(0, "Most evaluations of the model; 0 sets no limit.", at_least=0)
    seed = Option(0, "Seed of the random numbers.", at_least=0)
    polish = Option(True, "Finish with Filter-IR, which verifies the answer and gives its duals.")
    box = Option(
        10.0,
        "Where no bound is given or implied, sample within box times the variable's scale of the start.",
        above=0,
        at_most=1e100,
    )
    step = LocalOptions.declared["step"]
    hessian = LocalOptions.declared["hessian"]

    def tightens_bounds(self) -> bool:
        return True

    def uses_filterir(self) -> bool:
        return self.polish

    def derivative_order(self) -> int:
        return (2 if self.hessian == "exact" else 1) if self.uses_filterir() else 0
