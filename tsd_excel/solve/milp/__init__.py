"""The paper's mixed-integer models in PuLP."""
