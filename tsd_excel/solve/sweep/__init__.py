"""The sweep: an exact search along the line, and M5's presolve. docs/model.md gives the reasoning."""
