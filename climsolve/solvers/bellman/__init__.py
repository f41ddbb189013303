"""Dynamic programming with polynomial value functions.

`operator` compiles one period's problem, and `search` solves it at 16 points at once. `backward` is
the one driver of the induction. Its parts are a `basis` on a `box`, the points at which that is
fitted (a fixed design, or the random ones of `lsmc`), and perhaps an `expectation` that is taken
once a period. `paths` runs a solution forward.
"""
