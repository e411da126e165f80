"""The AMPL side: a .nl model as a Problem, .sol files, and the command line of the executables."""
