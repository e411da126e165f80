"""Why a model is infeasible, singular or unbounded, and what to mend."""
