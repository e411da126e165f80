"""What a batch can run: our methods, the baselines, and any AMPL executable."""
