"""SELL on large markets: the same sales as `Routing` makes, for far less work.

Let g(S) be what the bidders S get when all others take all they can, and call the sum of their
caps less g(S) the *slack* of S. SELL leaves a bidder with its cap less the least slack of any set
that holds it: its *best set*. Caps only fall, so a best set only grows. Most SELLs sell nothing,
and three ideas spare the proof of that:

- shrinking.py takes out of the flow what nobody contests, and those who have left;
- screening.py finds the few who can clinch before some later turn, and the pools that decide it;
- anchoring.py keeps a large best set between turns, so that its members clinch by arithmetic.

supply.py joins them, planning.py chooses how far to look ahead, and clock.py puts it all behind the
plain clock's loop. Amounts are counted in units so small that pools and rounded caps are integers;
a cap that is not stays a fraction.
"""
