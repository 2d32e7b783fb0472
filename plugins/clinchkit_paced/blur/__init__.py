"""A floating-point guess at an equilibrium, under any rule. It is checked exactly before use.

Spending jumps where one bid passes another, so no ordinary method finds where budgets are met.
Here each ranking is blurred over a width called the *heat*, which makes spending smooth. The
blurred market is solved by Newton's method, the heat is lowered, and so on until only true ties
are still shared. A bidder's *level* is the logarithm of its multiplier.

NumPy and SciPy are slow to load, so the rest of the plugin imports these modules late.
"""
