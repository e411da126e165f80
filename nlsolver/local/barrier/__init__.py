"""Sparse primal-dual barrier steps, for models too large for a dense QP."""
