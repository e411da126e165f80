"""AMPL's protocol: the command line of the executables, option strings and .sol files."""
