"""Judging auctions and solvers against specs, and replaying the verdicts."""
