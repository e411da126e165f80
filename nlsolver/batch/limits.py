"""The thresholds by which every solver's answers are judged, whatever its own tolerances."""

VIOLATION_LIMIT = 1e-6
OPTIMALITY_LIMIT = 1e-5
FALSE_CLAIM_FACTOR = 100  # "solved" is a false claim, and not merely inaccurate, this far beyond either limit
SAME_OBJECTIVE = 1e-4  # relative, or absolute below 1
