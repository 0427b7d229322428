"""The paths for problems that the usual path handles badly. Each ends in the same `Proof`."""
