"""Finds the auctions of a log that may break a rule, in SQL and in whole numbers.

Order an auction's rows by slot, and its losers by score. The page is right if the scores then never
rise, and each price follows from the scores in the next rows. That is one window over the log, and
it needs no order of ties. Amounts are cross-multiplied, and divided only where the rule rounds.

The screen only has to miss nothing: `Terms.faults` has the last word on what it finds. The SQL
holds no text of the user's, only numbers.
"""

import math
from fractions import Fraction
from itertools import pairwise

from clinchkit.logs.terms import Terms


def suspects_query(terms: Terms, money: int, quality: int, wide: bool) -> str:
    """Each suspect `auction` of the view `log`, and one row with none for all the others.

    `auctions` and `rows` count what each row stands for. In the log, 1 is `money` units of money
    and `quality` units of quality. `wide` takes 128 bits for each number, and is slower.
    """
    pricing = terms.pricing
    stated = [terms.reserve, pricing.increment, pricing.unit or Fraction(0)]
    finer = math.lcm(*[(amount * money).denominator for amount in stated])
    reserve, increment, unit = (int(amount * money * finer) for amount in stated)
    whole = "hugeint" if wide else "bigint"
    per_click = "quality" if terms.reserve_on == "price" else quality
    rivals = {"first-price": 0, "gsp": 1, "vcg": len(terms.slots)}[pricing.rule]
    below = "".join(f", lead(score, {n}) over page as rival_{n}" for n in range(2, rivals + 1))
    last = ", min(score) over (partition by auction) as last" * terms.winners_only
    least = _due(terms, increment, unit, "rival_{}")
    most = _due(terms, increment, unit, "coalesce(rival_{}, last)") if last else least
    return f"""
        with amounts as (
          select auction, slot, quality::{whole} as quality,
                 bid::{whole} * {finer} as bid, price::{whole} * {finer} as price,
                 coalesce(reserve::{whole} * {finer}, {reserve}) * {per_click} as score_floor
          from log
        ), scores as (  -- a bid under its floor has no score
          select *, if(bid * quality >= score_floor, bid * quality, null) as score from amounts
        ), pages as (
          select *, row_number() over page as place, lead(score) over page as rival_1{below}{last}
          from scores
          window page as (partition by auction order by slot nulls last, score desc nulls last)
        ), judged as (
          select auction, place, case
            when slot is null
              then coalesce(price, 0) > 0 or score is not null and place <= {len(terms.slots)}
            when slot <> place or slot > {len(terms.slots)} or score is null then true
            when score < rival_1 then true
            else coalesce(price, 0) * {_divisor(terms)} not between {least} and {most}
          end as suspect from pages
        )
        select if(suspect, auction, null) as auction,
               count(*) filter (place = 1) as auctions, count(*) as "rows"
        from judged group by 1
    """


REPEATS_QUERY = """
    select distinct auction from log where hash(auction, bidder) in (
      select hash(auction, bidder) as pair from log group by pair having count(*) > 1
    )
"""
"""Auctions that may list a bidder twice. Grouping by a hash takes a fraction of the memory."""


def _whole_rates(terms: Terms) -> list[int]:
    common = math.lcm(*[rate.denominator for rate in terms.slots])
    return [int(rate * common) for rate in terms.slots]


def _by_slot(cases: list[str]) -> str:
    return f"(case slot {' '.join(f'when {n} then {x}' for n, x in enumerate(cases, 1))} end)"


def _weight(terms: Terms) -> str:
    """Under vcg a price is a mean over the slot's rate."""
    rates = [str(max(rate, 1)) for rate in _whole_rates(terms)]
    return _by_slot(rates) if terms.pricing.rule == "vcg" else "1"


def _divisor(terms: Terms) -> str:
    return f"(quality * {_weight(terms)})"


def _due(terms: Terms, increment: int, unit: int, rival: str) -> str:
    """The price that is due, times the divisor. `rival.format(n)` is the score n rows below."""
    divisor, floor = _divisor(terms), f"score_floor * {_weight(terms)}"
    own = {
        "first-price": "score",
        "gsp": f"({rival.format(1)} + {increment} * quality)",
        "vcg": _displaced(terms, rival),
    }[terms.pricing.rule]
    if unit:
        step = f"({unit} * {divisor})"
        own, floor = _rounded(own, step, terms.pricing.rounding), _rounded(floor, step, "up")
    return f"least(bid * {divisor}, greatest({own}, {floor}))"  # greatest passes over a null


def _displaced(terms: Terms, rival: str) -> str:
    steps = [better - worse for better, worse in pairwise([*_whole_rates(terms), 0])]

    def cost(own_steps: list[int]) -> str:
        numbered = enumerate(own_steps, 1)
        return " + ".join(f"{x} * greatest({rival.format(n)}, score_floor)" for n, x in numbered)

    return _by_slot([cost(steps[slot:]) for slot in range(len(steps))])


def _rounded(amount: str, step: str, rounding: str | None) -> str:
    if rounding == "nearest":
        return f"(2 * {amount} + {step}) // (2 * {step}) * {step}"
    return f"({amount}{f' + {step} - 1' * (rounding == 'up')}) // {step} * {step}"
