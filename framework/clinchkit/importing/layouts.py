"""All that is known of how people and ad platforms lay out their tables, as data.

A pattern for a header is matched against its plain form: lower-case letters and digits, without
brackets or units, so that `Max. CPC (USD)` is `maxcpc`. A role's patterns are ranked, surest
first, and two columns of equal rank are ambiguous. Patterns for cells ignore case.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Ranks: TypeAlias = Mapping[str, tuple[str, ...]]

_ADVERTISER = ("(bidder|advertiser)s?(name)?", "(bidder|advertiser)id")
_CAMPAIGN = "campaign(name)?"
_CAMPAIGN_ABROAD = "kampagne|campagne|campaña|campagna|campanha"
_KEYWORD = "(search)?keywords?(text)?"
_KEYWORD_ABROAD = "motclé|palabraclave|parolachiave|palavrachave|zoekwoord|suchbegriff"
_SEARCH_TERM = "(customer)?(search)?(terms?|query|queries|phrase)|keyphrase|kw|search|q"
_TARGET = "targeting|keywordorproducttargeting"
_DEFAULT_BID = "(adgroup)?default(max)?(cpc|bid|cpcbid)|adgroup(max)?(cpc|bid|cpcbid)"
_SEARCHES = (
    "(avg|average)?(daily|monthly)?(searches|(search|query)?volume)",
    "(search|query)?count|frequency",
)
IMPRESSIONS = "(metrics)?(impr|impressions|impressionen)"

HEADERS: Ranks = {
    "bidder": (
        *_ADVERTISER,
        "(account|customer|client|company|buyer|brand)(name)?",
        "(account|customer|client)id",
        _CAMPAIGN,
        "name",
        _CAMPAIGN_ABROAD,
        "campaignid",
        "accountnumber",
    ),
    "keyword": (_KEYWORD, _TARGET, _SEARCH_TERM, _KEYWORD_ABROAD),
    "bid": (
        "(max|maximum|keyword)?(cpc)?bids?(value|amount|price|perclick)?|value(perclick)?"
        "|(keyword)?max(imum)?(cpc|costperclick)",
        "(current|target)(max|maximum)?bid|currentmax(imum)?cpc|cpcm[aá]x",
        _DEFAULT_BID,
        "cpc|costperclick",
    ),
    "budget": (
        "(avg|average)?(daily|weekly|monthly|total|lifetime|campaign|max)?budgets?(amount|limit)?",
        "(daily)?spend(ing)?(cap|limit)|dailycap",
        "(?!.*(name|type|status|id|period|date|code|policy|shared)$"
        "|.*(used|spent|left|remain|utili|lost|recommend|inbudget)).*budget.*",
    ),
    "volume": _SEARCHES,
    "max_slots": ("max(imum)?(slots|positions)|slotlimit",),
    "quality": ("quality",),  # a platform's score from 1 to 10 is offered, never assumed
    "currency": ("currency(code)?", "(budget|account|customer)currency(code)?"),
}
"""The roles that a user can give to a column."""

SEARCH_HEADERS: Ranks = {
    "keyword": (_KEYWORD, _SEARCH_TERM, _TARGET, _KEYWORD_ABROAD),
    "volume": (*_SEARCHES, IMPRESSIONS),
}
"""What differs in a table of searches."""

CONTEXT: Ranks = {
    "campaign": (_CAMPAIGN, _CAMPAIGN_ABROAD, "campaignid"),
    "ad_group": ("adgroup(name)?|anzeigengruppe", "adgroupid"),
    "default_bid": (_DEFAULT_BID,),
    "shared_budget": ("(campaign)?budgetid", "(campaign|shared)?budgetname"),
    "match_type": ("(search)?(keyword|bid)?matchtype|(criterion|keyword)type|match", "type"),
    "negative": ("(is)?negative(keyword)?",),
    "clicks": ("(metrics)?clicks|klicks",),
}
"""Columns that say how to read the others."""

LIKELY = {
    "bidder": "campaign|account|advertiser|adgroup|portfolio|name",
    "keyword": "keyword|term|query|target|criteri",
    "bid": "cpc|bid(?!der|ding|strategy|match|adj|mod)|perclick|price",
    "budget": "budget",
    "volume": "searches|volume|impr(?!.*share)|count$",
    "quality": "qual(ity)?score|^qs$|qualityindex",
}
"""Parts of headers that are worth offering for a role, though not assuming."""


class Layout(NamedTuple):
    """A platform's file, known by having a header for each of `signs`.

    `headers` replace the usual ones. In a bulk file each row is one thing in an account: the
    `record` column says what, and the columns of ids say what it belongs to.
    """

    name: str
    signs: tuple[str, ...]
    headers: Ranks


_BULK_BIDDER = (*_ADVERTISER, "account(name)?", "accountid", _CAMPAIGN, "campaignid")

LAYOUTS = (
    Layout(
        "a Microsoft Advertising bulk file",  # its Client Id is a tag on a row, its Name a version
        ("type", "keyword", "campaign|parentid"),
        {
            "record": ("type",),
            "bidder": _BULK_BIDDER,
            "bid": ("bid", *HEADERS["bid"]),
            "default_bid": ("cpcbid|searchbid", _DEFAULT_BID),
            "match_type": ("matchtype",),
            "id": ("id",),
            "parent_id": ("parentid",),
        },
    ),
    Layout(
        "an Amazon bulk sheet",  # the older kind has a switch called Bid+ beside its Max Bid
        ("entity|recordtype", f"{_KEYWORD}|{_TARGET}"),
        {
            "record": ("entity|recordtype",),
            "bidder": _BULK_BIDDER,
            "bid": ("maxbid", *HEADERS["bid"]),
            "campaign_id": ("campaignid",),
            "ad_group_id": ("adgroupid",),
        },
    ),
    Layout(
        "a Google Ads bulk sheet",
        ("rowtype", _KEYWORD),
        {"record": ("rowtype",), "campaign_id": ("campaignid",), "ad_group_id": ("adgroupid",)},
    ),
    Layout(
        "a Google Ads API report",
        ("adgroupcriterionkeywordtext",),
        {
            "bidder": ("customerdescriptivename", *HEADERS["bidder"]),
            "keyword": ("adgroupcriterionkeywordtext",),
            "bid": ("adgroupcriterioneffectivecpcbid", "adgroupcriterioncpcbid", _DEFAULT_BID),
            "match_type": ("adgroupcriterionkeywordmatchtype",),
            "negative": ("adgroupcriterionnegative",),
        },
    ),
)
"""Reports, Google Ads Editor and Keyword Planner need no more than the usual headers."""


def _cells(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# Bulk files
RECORDS = {"campaign": "campaign", "adgroup": "ad_group", "keyword": "keyword"}
MATCH_TYPES = ("exact", "phrase", "broad")  # in a column called Type, these are keywords too
FIRST_RECORD = "formatversion"
READ_ONLY_COPY = _cells(r" ?\((informational|read) only\)$")  # filled where the original is not

# Rows that are no bid on a search
TYPE_HEADER = "(.*match|criteri(on|a)|keyword|row|record)?type|match|entity"
NEGATIVE = _cells(r"negativ|exclu|ausschlie|auszuschlie|négati")
NEGATIVE_KEYWORD = _cells(r"""'?-(?:[^\W\d]|["\[+]).*""")
YES = _cells("true|yes|y|1")
PRODUCT_TARGET = _cells(
    r"\*|(close|loose)-match|substitutes|complements|(asin|category|keyword-group)[\w-]*=.*"
)
TARGET_HEADER = _TARGET
FOOTER = _cells(r"(©|\(c\)|copyright|@) ?\d{4}.*|.*all rights reserved\.?")

# Rows that are switched off
STATUS_HEADER = "status|state|delivery|serving|statut|estado|stato|^(is)?(enabled|active)$"
INACTIVE = _cells(
    r"paused|removed|deleted|archived|disabled|inactive|suspended|\bended|^(off|false|no)$"
    "|pausiert|angehalten|entfernt|en veille|en pause|supprimé|pausad[ao]|detenid[ao]|in pausa"
)

# What a budget is for
BUDGET_TYPE_HEADER = "(campaign)?budget(type|period)"
BUDGET_PERIOD = _cells("daily|weekly|monthly|lifetime|total")

# Amounts
COST_HEADER = "(metrics)?(avg|average|actual)(cpc|costperclick|cost)|costperclick|cpcmoy(en)?"
REPORT_HEADER = f"{COST_HEADER}|clicks|cost|spend|ctr|interactions"
PER_THOUSAND = _cells(r"cpm|per (thousand|mille|1,?000)")
BID_REMARK = _cells(r"^auto(matic)?\b:? ?| ?\((enhanced|auto(matic)?|default|portfolio)\)$")
SCALES = {
    "cents": (r"(euro ?|us ?)?cents?|¢|pence|pennies|gbx|ct|(?<=\()[cp](?=\))", Fraction(1, 100)),
    "hundreds": ("hundreds", Fraction(100)),
    "thousands": (
        r"thousands?|tsd|(x ?|× ?|in |(?<=[($€£]))1[, .]?000s?|(?<!\d )000s?|k(usd|eur|gbp)?|teur",
        Fraction(1000),
    ),
    "lakhs": ("lakhs?", Fraction(100_000)),
    "millions": (r"millions?|mio|mn|(?<=[($€£])mm?(?=\))", Fraction(10**6)),
}
"""Units that a header may name, each with its words and its worth."""
UNIT_ENDING = "(in)?(micros|cents|pence|thousands|millions|usd|eur|gbp)"

_DOLLARS = "USD CAD AUD NZD MXN SGD HKD TWD ARS CLP COP BRL"
CURRENCY_SIGNS = {
    "$": _DOLLARS, "US$": "USD", "CA$": "CAD", "C$": "CAD", "A$": "AUD", "AU$": "AUD",
    "NZ$": "NZD", "MX$": "MXN", "HK$": "HKD", "S$": "SGD", "NT$": "TWD", "R$": "BRL",
    "€": "EUR", "£": "GBP", "¥": "JPY CNY", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY",
    "₪": "ILS", "฿": "THB", "₫": "VND", "₴": "UAH", "₦": "NGN", "₱": "PHP", "ZŁ": "PLN",
    "KČ": "CZK", "FR.": "CHF", "KR": "SEK NOK DKK ISK", "KR.": "SEK NOK DKK ISK",
}  # fmt: skip
"""The currencies that each sign may stand for."""

# What a spreadsheet leaves where a formula failed, in its usual languages
ERROR_CELL = _cells(
    r"#(n/[adb]|nv|n/v|name\?|nom\?|nome\?|naam\?|¿nombre\?|getting_data|#+)|err:\d{3}"
    r"|#¡?(ref|value|div/0|num|null|spill|calc|error|field|blocked|connect|busy|unknown"
    r"|wert|bezug|zahl|valeur|valor|valore|nombre|rif|waarde|verw)!"
)
