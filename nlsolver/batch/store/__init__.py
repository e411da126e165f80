"""The results folder, and the names and digests by which it knows each model."""
