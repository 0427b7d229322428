"""The sentences that explain the columns, marks and symbols of a table."""

import re

from polybench.analysis.measures import Measure

# Each sentence follows the pattern of the text that calls for it. Its fields are a Measure's.
_EXPLANATIONS = {
    "wrapp": "A wrapped solver gets a few points at a time from an outer loop.",
    "wrapped as in the paper": "The paper's loop keeps d + 1 points, and exchanges one at a time.",
    r"\bs ?=|q=s-d": "The loop keeps s points.",
    r"\bq ?=": "Each step of the loop brings in q points.",
    r"(^| )warm\b": "In the mode warm, each subproblem starts from the weights of the last one.",
    r"(^| )grow\b": "In the mode grow, no point leaves.",
    r"(^| )clarkson\b": "The mode clarkson draws the points at random.",
    r"ℓ|\bd\b": "There are ℓ points in d dimensions.",
    r"\bm = ": "The second hull has m points.",
    "ε": "A solver stops at the gap ε.",
    "η": "The outer loop stops at the gap η.",
    r"\bgap\b|ε": "The gap measures how far an answer is from optimal.",
    "gap  error": "The error is the distance from the true nearest point.",
    "speed-up|gain in passes": "The {0.gain} is the {0.noun} alone divided by the {0.noun} "
    "wrapped, as a geometric mean over the instances that were solved both ways. Brackets hold "
    "95% intervals.",
    r"\(n=": "Where n is given, only n instances were solved both ways.",
    r"> ?\d": "A > marks a lower bound: the run alone timed out, or it was skipped as too slow and "
    "is taken to need as long as at the last ℓ that ran.",
    r"\bloops\b": "Loops are the mean number of outer loops.",
    "  passes": "A pass multiplies every point by a vector.",
    "solver / scans": "Solver / scans are the shares of a wrapped run's time that it spent in the "
    "solver, and in passes over all points.",
    r"\bcorrected\b": "Corrected is the share of runs that needed a correction or a tighter ε.",
}


def explained(text: str, measure: Measure) -> str:
    """Explain what the text of a table uses. Two spaces must separate the table's cells."""
    used = [words for pattern, words in _EXPLANATIONS.items() if re.search(pattern, text)]
    return " ".join(used).format(measure)
