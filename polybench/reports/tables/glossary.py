"""The sentences that explain the columns, marks and symbols of a table."""

import re

from polybench.analysis.measures import Measure

# Each explanation follows the pattern of the text that calls for it. {0} is the Measure.
_TERMS = {
    "speed-up|gain in passes": "The {0.gain} is the {0.noun} alone divided by the {0.noun} "
    "wrapped, as a geometric mean over the instances that were solved both ways. Brackets hold "
    "95% intervals.",
    r"\(n=": "Where n is given, only n instances were solved both ways.",
    r"> ?\d": "A > marks a lower bound: the run alone timed out, or it was skipped as too slow and "
    "is taken to need as long as at the last ℓ that ran.",
    "wrapp": "A wrapped solver gets a few points at a time from an outer loop.",
    "wrapped as in the paper": "The paper's loop keeps d + 1 points, and exchanges one at a time.",
    r" warm\b": "In the mode warm, each subproblem starts from the weights of the last one.",
    r" grow\b": "In the mode grow, no point leaves the subproblem.",
    r" clarkson\b": "The mode clarkson draws the points of each subproblem at random.",
    r"\bgap\b|ε": "The gap measures how far an answer is from optimal.",
    "gap  error": "The error is the distance from the true nearest point.",
    r"  loops\b": "Loops are the mean numbers of outer loops.",
    "  passes  ": "A pass multiplies every point by a vector.",
    "solver / scans": "Solver / scans are the shares of a wrapped run's time that it spent in the "
    "solver, and in passes over all points.",
    r"  corrected\b": "Corrected is the share of runs that needed a correction or a tighter ε.",
}
_SYMBOLS = {
    "ℓ": "ℓ is the number of points",
    r"\bd\b": "d is the dimension",
    r"\bm = ": "m is the number of points in the second hull",
    r"\bs ?=|q=s-d": "s is the number of points that the loop keeps",
    r"\bq ?=": "q is the number of points that enter in each step",
    "ε": "ε is the gap at which a solver stops",
    "η": "η is the gap at which the outer loop stops",
}


def explained(text: str, measure: Measure) -> str:
    """Explain what the text of a table uses. Two spaces must separate the table's cells."""
    sentences = _called_for(_TERMS, text)
    if symbols := "; ".join(_called_for(_SYMBOLS, text)):
        sentences.append(f"Here {symbols}.")
    return " ".join(sentences).format(measure)


def _called_for(explanations: dict[str, str], text: str) -> list[str]:
    return [words for pattern, words in explanations.items() if re.search(pattern, text)]
