"""The one parser: cell grids to problems."""
