"""Comparisons, the whole day and what-if studies: all callers of the one solver."""
