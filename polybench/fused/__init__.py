"""The default solver. `driver` chooses a path, and every path ends in a `Proof`.

The usual path is in `rounds`. It alternates between solving a small problem and scanning all the
points. `fallbacks/` has the paths for problems that the usual one handles badly, and `queries/` has
what only `Hull` needs. The constants that correctness depends on are in `tolerances` and in
`queries.tolerances`. Every other constant only tunes speed, or names a place in an array.

The problem
    side: One of the hulls, P or Q. A nearest-point problem has one side.
    row: The number of a point. The rows of P come first, and those of Q continue the count.
    centre: The query or, for two hulls, any point of Q. Kernels subtract it from every point.
    support, shares: The rows that have weight, and their weights.
    residual: The point of P that the weights give, minus the query or the point of Q.
    score: The inner product of a direction with a point, measured from the centre.
    level: The score of a side's current point. A *violator* is a row that scores below it.
    reach, extent: The largest coordinate, measured from the centre. The reach covers the rows that
        were seen so far, and the extent covers a whole support or hull.

The answer
    proof: Weights that bound the distance from above, and a plane that bounds it from below.
    rounding: The relative error of one operation on doubles, 2⁻⁵³.
    miss: The largest coordinate of the residual, each divided by Σ weight·|value| there.
    the rule for inside: A query is inside, and two hulls *touch*, if some weights have a miss of at
        most `ALLOWED_MISS`. Equally, each point stands for a small *box* around it.
    clearance: A distance from a plane that is too large for the rule for inside to forgive.
    outcome: How a solve ended, such as APART or DOUBTFUL. `packing` lists the outcomes.
    figures, counts: The real numbers and the integers of an answer that a kernel returns.

The usual path, from the outside in
    round: One solve on a pool, followed by one scan.
    scan: One pass over a hull, which keeps the rows of lowest score.
    ceiling: The score from which on a scan does not keep a row.
    score cache: The scores of the last full scan. A later scan reads only the rows whose cached
        score is below a *bar*, which follows from the angle between the two directions.
    pool: About √(dℓ) rows, at first a sample and later the rows that the last scan kept.
    probe: A very small first pool, which shows whether the support will stay small.
    sketch: A copy of the pool in single precision, on which its rows are scored.
    working set: A few times d rows of the pool, from which rows enter the corral.
    corral: Wolfe's set of affinely independent rows, its *members*; see `geometry.corral`.
    lift: The value of the coordinate that is added to a point to mark its side.
    tally: An array that counts the work done, such as the products of a point with a vector.
    lanes, band: Four doubles, or sixteen floats, that one instruction handles together.
    pair: A number in double-double arithmetic, which is the sum of two doubles.

Many queries, in `queries/`
    cloud: The points that queries are answered on, which may be a part of the caller's points.
    verdict: INSIDE, OUTSIDE, or OPEN if a quick method cannot tell.
    hold: Points hold a query if it is inside their hull.
    pruning: Dropping points that the other points hold.
    like units: Columns that were multiplied by powers of two, so that their spreads are similar.
    boxes: The bounding box of each block of rows, which lets a scan skip the block.
    facet walk: A search that steps from facet to facet, towards the one in a query's direction.
    span: The subspace through a few long points, in which a query has only ℓ coordinates.
    shared scan: One matrix product that scans the points for many queries at once.
    proposal: The vertices that Qhull suggests. They are checked before they are returned.
    tangle: A connected group of doubtful points of a proposal, which can be settled on its own.
"""
