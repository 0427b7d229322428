"""The constants on which the correctness of an answer depends, each with its derivation.

A number that is defined in another file of `fused/` only tunes speed: any positive value gives
answers that are as correct. `queries/` keeps its own tolerances.
"""

# One rounding changes a double by at most this fraction of its value.
UNIT_ROUNDOFF = 2.0**-53
SINGLE_ROUNDOFF = 2.0**-24

# The accuracy of distances.

# The manual promises that a distance is right to this fraction of the extent of the points.
PROMISE = 1e-12
# The rounds ignore distances and violations below this fraction of the lift. That is well above the
# few roundings of a score, and a seventieth of the promise.
RESOLUTION = 128 * UNIT_ROUNDOFF
# One far outlier would make the promise empty. So the extent counts as at most this many times the
# extent of the support, which still leaves nine digits.
OUTLYING = 1024
# A distance that is tiny beside the extent should have four correct digits. Its lower bound must
# therefore reach this fraction of it: 2⁻¹³ is about 1e-4.
SHARP = 1 - 2.0**-13
# A normal may be turned by this angle, which changes no score by more than the resolution.
MOST_TILT = RESOLUTION

# The rule for inside. Its constants are misses, in increasing order.

# Forming a mixture in doubles costs about four roundings. A search may give up only if a plane
# shows that all weights miss by more than this, so it never gives up on such a mixture.
MIXTURE_MISS = 4 * UNIT_ROUNDOFF
# Measuring a miss costs about four more roundings. The fast paths say "inside" only up to their
# sum, where the last search is sure to agree. So all ways of asking give the same answer.
SAFE_MISS = 2 * MIXTURE_MISS
# The rule itself allows twice as much, which is 2⁻⁴⁹.
ALLOWED_MISS = 2 * SAFE_MISS
# The last search finds weights whenever some miss by no more than this. It lies three roundings
# above SAFE_MISS and five below ALLOWED_MISS, for the rounding of weights and of their measurement.
FORGIVEN = 0.7 * ALLOWED_MISS
# A plane that clears boxes of this size proves that the rule is not met. The excess of nearly one
# rounding is for the rounding of the scores.
ABOVE_THE_LIMIT = 1.05 * ALLOWED_MISS

# The range of doubles.

# Squares of values between these bounds lie between 2⁻⁸⁰⁰ and 2⁸⁰⁰. So sums of squares do not
# overflow, and the square of a residual of one rounding, 2⁻⁹⁰⁶, does not underflow.
LEAST_REACH = 2.0**-400
MOST_REACH = 2.0**400
# A rescaled problem stays this many bits inside those bounds, for the lengths of long vectors.
SUM_BITS = 20
# The unit of a coordinate is at least this fraction of its extent, so no quotient overflows.
LEAST_UNIT = 2.0**-1000
# Doubles have 53 bits. So if a coordinate exceeds the reach by this many bits, it has the same
# value in all the points.
CONSTANT_BITS = 60

# The sketch of a pool, in single precision.

# Beside the roundings of its running sums, a score has one for each of its two factors and four for
# adding up a band. Two more are spare.
OTHER_ROUNDINGS = 8
# Single precision ends at 2¹²⁸, so a sum of 2²⁸ values below this bound cannot overflow.
LARGEST_SINGLE = 2.0**100

# The score cache. Both margins cover d roundings for any d up to 2²³.

# A squared width is a difference of two squares, and this fraction of the larger square is added to
# it. A width is therefore at least 2⁻¹⁵ of its row's length.
WIDTH_MARGIN = 2.0**-30
# This margin is added to the sine of the angle, and as a fraction to a stored score. It covers the
# one rounding of a stored score to single precision sixteen times.
CACHE_MARGIN = 16 * SINGLE_ROUNDOFF

# Double-double arithmetic, which has 106 bits.

# Sums lose a few bits, so a value below this, among values near one, counts as zero.
PAIR_NOISE = 2.0**-100
# A violation must be a thousand times that noise before a row enters the corral.
PAIR_VIOLATION = 2.0**10 * PAIR_NOISE
# A weight below this counts as noise. That allows for a condition number of 2²⁵.
NOISE_WEIGHT = 2.0**25 * PAIR_NOISE
