"""Dense active-set steps: the two subproblems of the paper."""
