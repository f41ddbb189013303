"""Writing tables and runs: as text, as a page, or for other programs."""
