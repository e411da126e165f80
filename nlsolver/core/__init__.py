"""What every part shares: the problem, options, results, the run, the filter, the measures and the one exit."""
