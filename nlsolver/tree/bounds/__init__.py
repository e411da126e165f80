"""Where a tree gets its bounds: LPs, intervals, the multipliers of convex NLPs, and outer approximation."""
