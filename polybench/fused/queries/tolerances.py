"""The constants of `fused/queries/` that correct answers depend on, each with its derivation.

A *rounding* is 2⁻⁵³ of a value. The *unit box* is what a hull fills once each of its columns is
shifted and scaled to lie between -1 and 1.
"""

# The facet walk uses a simplex only if the inverse of its corners, in the unit box, has a norm
# below this. With d ≤ 5 the condition number is then below 5·10⁶, and so the weights that the
# inverse gives are right to about 5·10⁶ roundings, or 6·10⁻¹⁰.
LARGEST_INVERSE = 1e6
# The walk trusts a comparison of weights only with this much room, which is 16 times their error.
WEIGHT_MARGIN = 1e-8
# The walk leaves to the solver a query that lies nearer to the centre or farther from it than
# this, in the unit box. Between the two, the weights neither overflow nor vanish.
NEAREST_WALKED = 1e-6
FARTHEST_WALKED = 1e100

# In the unit box, Qhull's facets are convex to a few roundings in each coordinate. A vertex of
# Qhull's is accepted without a test only if it stands out by 64 roundings in each coordinate.
QHULL_NOISE = 2.0**-47
# A product of two points in the unit box is wrong by about d^1.5 roundings, which is 10⁻¹⁶·√d in
# each coordinate. A point that stands out by this much in each coordinate is surely a vertex.
CLEAR_HEIGHT = 1e-9

# A query's squared height above a span is a difference of two squares. Each square comes from a
# projection and a sum, and so this part of it, 32 roundings, may be noise.
CANCELLED = 2.0**-48

# Shared scans run only if the points and the queries are between these lengths. Their products
# then lie between 2⁻⁸⁰ and 2⁸⁰, well within the range of single precision, which ends at 2¹²⁷.
SHORTEST_SCANNED = 2.0**-40
LONGEST_SCANNED = 2.0**40
# A sum of d products is wrong by at most d roundings of the product of the two vectors' lengths.
# Converting each vector adds one rounding, and two more cover the terms of second order.
EXTRA_ROUNDINGS = 4
# The rows' lengths are computed in the points' own type. This factor covers the error of that in
# single precision, d·2⁻²⁵ of a length, up to three million dimensions.
LENGTH_MARGIN = 1.1
