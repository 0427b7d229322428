"""Generated instances, and subsamples of a user's points."""
