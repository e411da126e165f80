"""Kinks and complementarity."""
