"""A floating-point guess at who ties with whom. Nothing here is trusted: `Ties` checks it exactly.

NumPy and SciPy are slow to load, so the rest of the plugin imports these modules late.
"""
