"""The line, its passengers and its plans. Costs and checks any plan without a solver."""
