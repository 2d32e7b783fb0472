"""The fast route to SELL: the same sales as `Routing` makes, for far less work on large markets.

What a set of bidders gets when all others take all they can *falls* to it. Its *slack* is the sum
of its caps less that. SELL leaves a bidder with its cap less the least slack of any set that holds
it, which is its *best set*. Caps only fall, so a best set only grows.

Most SELLs sell nothing, and the work is in showing that. Each size of best set has its own idea:

- **Shrink** (shrink.py), for the bidder alone. What nobody else can take is its own at once, and
  leaves the flow. So do bidders who are done.
- **Screen** (screen.py), for small sets. One flow with the caps of a later turn finds the few who
  can clinch before then. Until then, a small flow serves those few, and the rest need none.
- **Anchor** (anchor.py), for large sets. The set's slack is kept from turn to turn, so that its
  members clinch by arithmetic.

clock.py takes the most that the three leave to a bidder. forecast.py bounds the caps of turns to
come, and horizon.py chooses how far ahead to screen. Amounts are counted in *units* so small that
pools and rounded caps are integers, which add fastest; a cap that is not one stays a fraction.
"""
