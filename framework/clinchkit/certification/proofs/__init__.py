"""Proofs for every amount in a range, on the code of the auction itself."""
