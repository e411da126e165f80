"""The parts of scripts/vanderbei.py: building the 235 problems, running them, and publishing the figures."""
