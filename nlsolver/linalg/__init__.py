"""Sparse factors and linear programs, each library behind one small interface."""
