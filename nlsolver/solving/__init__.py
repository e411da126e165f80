"""The table of methods, and a solve with its log and record."""
