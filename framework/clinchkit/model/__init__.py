"""Markets, outcomes, the figures that compare them, and the problems that solvers take."""
