"""The portfolio resolved once for computing: periods for dates, indices for ids, progress folded in."""
