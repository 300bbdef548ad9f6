"""Measures the product beside the paper's own method. See docs/benchmark.md."""
