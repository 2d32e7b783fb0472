"""Figures for analysts: comparisons, explanations, sweeps, and all that a report needs."""
