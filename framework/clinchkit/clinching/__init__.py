"""The clinching clock, and the two routes to its one hard question, SELL.

clock.py is Algorithm 1, for the bidders of entrants.py, in the order that turns.py keeps. It asks
a supply how much a bidder must take. On pools of slots there are two supplies: routing.py is the
plain one, and fast/ makes the same sales on large markets. Two engines find their flows, flow.py
in bulk and paths.py a path at a time; back_ends.py asks a solver instead. At the end, shares.py
turns each bidder's clicks into shares of slots.
"""
