from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import (
    Bidder,
    Declined,
    InputError,
    Market,
    PropertyChecker,
    check,
    get_checker,
    load_market,
    run,
)
from clinchkit_randomized import PageSampler, QuotaSampler, decompose, literal_matrices
from tests.benchmarks.work import dense_shares
from tests.markets import assert_sound, deals, markets
from tests.places import APPENDIX_D, SHOES, three_slot_adwords

HALF = Fraction(1, 2)


def marginals(lottery, bidders):
    rows = [[0] * bidders for _ in lottery[0][1]]
    for probability, page in lottery:
        for row, bidder in zip(rows, page, strict=True):
            if bidder is not None:
                row[bidder] += probability
    return rows


@st.composite
def share_matrices(draw):
    """The average of a few feasible pages, with each bidder's max_slots."""
    limits = draw(st.lists(st.integers(1, 3), min_size=1, max_size=4))
    slots = draw(st.integers(1, 5))
    seats = [*(bidder for bidder, most in enumerate(limits) for _ in range(most)), *[None] * slots]
    pages = draw(st.lists(st.permutations(seats), min_size=1, max_size=7))
    lottery = [(Fraction(1, len(pages)), page[:slots]) for page in pages]
    return marginals(lottery, len(limits)), limits


def test_appendix_j():
    outcome = run(load_market(APPENDIX_D), "randomized")
    assert {x.page: x.probability for x in outcome.lottery} == {("1", "2"): HALF, ("2", "1"): HALF}
    assert outcome.notes[-1].kind == "in-expectation"


@given(markets())
def test_the_lottery_gives_the_shares_with_few_feasible_pages(market):
    outcome = run(market, "randomized", seed=1, draws=3)
    assert deals(outcome) == deals(run(market))
    assert_sound(market, outcome)
    for keyword in market.keywords:
        shares = sum(share.keyword == keyword.name for share in outcome.shares)
        pages = sum(entry.keyword == keyword.name for entry in outcome.lottery)
        assert 1 <= pages <= shares + len(market.rates(keyword)) + 1


@given(share_matrices())
def test_weighted_columns_and_algorithm_3_give_the_same_shares(drawn):
    shares, limits = drawn
    columns = list(zip(*literal_matrices(shares, limits).m_swapped, strict=True))
    literal = [(Fraction(1, len(columns)), column) for column in columns]
    for lottery in (literal, decompose(shares, limits)):
        assert sum(probability for probability, _ in lottery) == 1
        assert marginals(lottery, len(limits)) == shares
        for _, page in lottery:
            assert all(page.count(bidder) <= most for bidder, most in enumerate(limits))


def test_decimals_recompose_exactly():
    shares = [[0.1, 0.2, 0.7], [0.7, 0.1, 0.2]]
    assert marginals(decompose(shares), 3) == [[Fraction(str(x)) for x in row] for row in shares]


def test_a_dense_matrix_recomposes_exactly():
    shares = dense_shares(12)
    assert marginals(decompose(shares), 12) == shares


def test_a_huge_lambda_needs_few_columns_but_cannot_be_written_out():
    tiny = Fraction(1, 3**1000)
    shares = [[tiny, 1 - tiny], [1 - tiny, tiny]]
    assert sorted(decompose(shares)) == [(tiny, (0, 1)), (1 - tiny, (1, 0))]
    with pytest.raises(Declined, match="λ has about 477 digits"):
        literal_matrices(shares)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ([[0.5, 0], [0.4, 0.7]], "row 2: sums to 1.1"),
        ([[0.6], [0.6]], "column 1: sums to 1.2"),
        ([[-0.1, 0.5]], "row 1: has a share below 0"),
        ([[0.1, 0.5], [0.2]], "row 2: has 1 shares"),
        ([0.1, 0.9], "row 1: expected a list of shares"),
        ([["half"]], "row 1: 'half' is not a number"),
    ],
)
def test_infeasible_shares_are_refused(shares, message):
    with pytest.raises(InputError, match=message):
        decompose(shares)


def test_sampled_frequencies_match_the_probabilities():
    outcome, draws = run(load_market(SHOES), "randomized"), 20_000
    sampler = PageSampler(outcome, seed=7)
    counts = Counter(sampler.draw("running shoes") for _ in range(draws))
    odds = {x.page: x.probability for x in outcome.lottery if x.keyword == "running shoes"}
    assert len(odds) > 2
    assert counts.keys() == odds.keys()
    for page, p in odds.items():
        assert (counts[page] - draws * p) ** 2 < 4**2 * draws * p * (1 - p)


def test_the_recorded_seed_repeats_the_draws():
    market = load_market(SHOES)
    first = run(market, "randomized", draws=30)
    assert len(first.pages) == 30 * len(market.keywords)
    assert run(market, "randomized", draws=30, seed=first.seed) == first
    assert run(market, "randomized", draws=30, seed=first.seed + 1).pages != first.pages


@pytest.mark.parametrize("base", ["gsp", "vcg", "polyhedral"])
def test_rounds_the_shares_of_any_base(base):
    market = load_market(SHOES)
    outcome = run(market, "randomized", base=base)
    assert outcome.shares == run(market, base).shares
    assert_sound(market, outcome, ["feasibility"])


def test_matrices_prints_appendix_j(clinch):
    shown = clinch("matrices", APPENDIX_D, "--format", "json").json
    assert (shown["lambda"], shown["m"]) == (2, [["1", "2"], ["1", "2"]])
    assert shown["m_swapped"] == [["2", "1"], ["1", "2"]]


def test_adwords(adwords):
    market = three_slot_adwords()
    outcome = run(market, "randomized", seed=0)
    assert outcome.exact
    assert len({entry.keyword for entry in outcome.lottery}) == 99
    assert_sound(market, outcome)


SCORED = Market(
    slots=["0.5", "0.2"],
    keywords=["tent", "peg"],
    bidders=[
        Bidder("a", None, "0.7", quality=2, values={"tent": 2, "peg": 1}),
        Bidder("b", "1.5", "0.5", quality="0.8"),
        Bidder("c", 1, 2, interests=["peg"]),
    ],
)


@pytest.mark.parametrize(
    ("base", "value"), [(None, "mean"), ("gsp", None), ("paced-first-price", None)]
)
def test_with_quality_and_values_the_pages_give_what_the_base_promised(base, value):
    outcome, promised = (
        run(SCORED, "randomized", base=base, value=value),
        run(SCORED, base, value=value),
    )
    assert (outcome.bidders, outcome.multipliers) == (promised.bidders, promised.multipliers)
    for bidder, award in zip(SCORED.bidders, outcome.bidders, strict=True):
        clicks = [
            (entry.keyword, entry.probability * rate * bidder.quality)
            for entry in outcome.lottery
            for name, rate in zip(entry.page, SCORED.slots, strict=True)
            if name == bidder.name
        ]
        assert sum(amount for _, amount in clicks) == award.clicks
        assert sum(x * bidder.value_of(key) for key, x in clicks) == award.utility + award.payment


def test_matrices_merges_values_as_asked(clinch, write):
    market = {
        "slots": [1],
        "keywords": ["x", "y"],
        "bidders": [{"name": "a", "values": {"x": 2, "y": 1}}],
    }
    assert clinch("matrices", write(market), "--value", "max", "--format", "json").json["m"] == [
        ["a"]
    ]


def test_a_base_that_needs_one_value_says_so():
    with pytest.raises(Declined, match="`value=max`"):
        run(SCORED, "randomized")


@pytest.mark.parametrize(
    ("base", "uses_tick"), [(None, True), ("polyhedral", True), ("gsp", False)]
)
def test_checkers_hear_of_the_bases_tick_and_not_the_lotterys(base, uses_tick):
    heard = []

    class Listener(PropertyChecker):
        name = "listener"

        def check(self, case):
            heard.append(case.uses_tick)
            return get_checker("budget").check(case)

    check(load_market(APPENDIX_D), mechanism="randomized", base=base, properties=[Listener()])
    assert heard == [uses_tick]


def test_the_sampler_that_keeps_quotas_is_public():
    sampler = QuotaSampler(run(load_market(APPENDIX_D), "randomized"))
    assert {sampler.draw(), sampler.draw()} == {("1", "2"), ("2", "1")}


def test_pages_that_would_fill_the_memory_are_declined():
    keywords = [f"k{number}" for number in range(2001)]
    with pytest.raises(Declined) as declined:
        run(Market(slots=[1] * 1000, keywords=keywords, bidders=[Bidder("a", 1)]), "randomized")
    assert (declined.value.kind, declined.value.facts["slots"]) == ("too-large", 2_001_000)
