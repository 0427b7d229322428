"""Why a run is not `ok`, and what that says about its method."""

FAILURES = ("inaccurate", "stalled", "max_iter", "timeout", "memory", "error")
# The failures that make `run` exit with 1 even without --strict.
FAULTS = ("error", "inaccurate")
# Passing one of these limits also skips the method's later trials and larger sizes. Such a skip
# has the status as its cause, and stands for a failure.
LIMITS = ("timeout", "memory")
# The other causes of a skip say nothing against the method.
BUDGET = "budget"
SHORTAGE = "shortage"
UNSUPPORTED = "unsupported"

COARSE_CLOCK = (
    "the program's clock is too coarse for this solve, so the time is the wall time, with the "
    "transfer of the points"
)


def has_failed(status: str, skip_cause: object) -> bool:
    return status in FAILURES or skip_cause in LIMITS
