"""filterglobal, with the options of its tree."""

from nlsolver.core.options import LocalOptions
from nlsolver.search.filterglobal import FilterglobalOptions, filterglobal

__all__ = ["GlobalTreeOptions", "filterglobal"]


class GlobalTreeOptions(FilterglobalOptions):
    gap = LocalOptions.declared["gap"]
    maxnodes = LocalOptions.declared["maxnodes"]
