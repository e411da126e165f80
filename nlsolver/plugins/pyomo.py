"""Importing this module registers every method with Pyomo, where the hook that does so at start-up is absent."""

import nlsolver.interfaces.pyomo.registration  # noqa: F401
