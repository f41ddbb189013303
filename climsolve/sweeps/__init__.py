"""One run for each cell of a grid: `grid` reads it, `plan` validates it, `runner` solves it."""
