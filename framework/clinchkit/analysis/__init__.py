"""Answers for analysts: comparisons, explanations, sweeps and reports."""
