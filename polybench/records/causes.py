"""The statuses of failed runs and the causes of skips, and which count against a method."""

FAILURES = ("inaccurate", "stalled", "max_iter", "timeout", "memory", "error")
# The failures that make `run` exit with 1 even without --strict.
FAULTS = ("error", "inaccurate")
# After a run passes one of these limits, the method's later trials and larger sizes are skipped.
# Such a skip has that run's status as its cause, and counts as a failure.
LIMITS = ("timeout", "memory")
# The other causes of a skip do not count as failures. A predicted timeout has the cause BUDGET.
BUDGET = "budget"
SHORTAGE = "shortage"
UNSUPPORTED = "unsupported"

COARSE_CLOCK = (
    "the program's clock is too coarse for this solve, so the time is the wall time, with the "
    "transfer of the points"
)


def has_failed(status: str, skip_cause: object) -> bool:
    return status in FAILURES or skip_cause in LIMITS
