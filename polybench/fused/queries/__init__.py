"""The parts of `fused` that only `Hull` needs: batches of queries, indexes, and vertices.

`prepared.py` decides which index is worth building, and `batch.py` answers the queries with it.
An index settles only the clear cases. It leaves every other query to the driver, on all the
caller's points, so that a batch and a single call agree on which queries are inside.

The constants that correct answers depend on are in `tolerances.py`. All others only tune speed.
"""
