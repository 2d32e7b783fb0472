"""All that is known of how people and ad platforms lay out their tables, as data.

A pattern for a header is matched against its plain form: lower-case letters and digits, without
brackets or units, so that `Max. CPC (USD)` is `maxcpc`. A role's patterns are ranked, surest
first, and two columns of equal rank are ambiguous. Patterns for cells ignore case.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit.model.fields import Unit
from clinchkit.model.market import FIELDS

Ranks: TypeAlias = Mapping[str, tuple[str, ...]]


def _cells(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# Headers

_ADVERTISER = ("(bidder|advertiser)s?(name)?", "(bidder|advertiser)id")
_ACCOUNT = ("(account|customer|client|company|buyer|brand)(name)?", "(account|customer|client)id")
_CAMPAIGN = "campaign(name)?"
_CAMPAIGN_ABROAD = "kampagne|campagne|campaña|campagna|campanha|кампания|названиекампании"
_CAMPAIGN_ID = "campaignid|idкампании|номеркампании"
_KEYWORD = "(search)?keywords?(text)?"
_PHRASE = "(ключевая)?фраза(сминуссловами)?"
_KEYWORD_ABROAD = f"motclé|palabraclave|parolachiave|palavrachave|zoekwoord|suchbegriff|{_PHRASE}"
_SEARCH_TERM = "(customer)?(search)?(terms?|query|queries|phrase)|keyphrase|kw|search|q"
_DEFAULT_BID = "(adgroup)?default(max)?(cpc|bid|cp[ct]bid)(amount)?|adgroup(max)?(cpc|bid|cpcbid)"
_SEARCHES = (
    "(avg|average)?(daily|weekly|monthly)?(searches|(search|query)?volume)(per(day|week|month))?",
    "(search|query)?count|frequency",
)
_STRATEGY = "(campaign|adgroup)?(bidstrategy|maximizeconversions?(value)?|targetroas|targetcpa)?"
_CONVERSION = "(metrics)?(total)?conv(ersions?)?"
TARGET = "targeting|keywordorproducttargeting"
IMPRESSIONS = "(metrics)?(impr|impressions|impressionen|показы)"

FIELD_ROLES = {field.role: field for field in FIELDS if field.role}
"""The fields of a bidder or a keyword that a column can give. A role's name is a header for it."""

HEADERS: Ranks = {
    "bidder": (
        *_ADVERTISER, *_ACCOUNT, _CAMPAIGN, "name", _CAMPAIGN_ABROAD, _CAMPAIGN_ID, "accountnumber"
    ),
    "keyword": (_KEYWORD, TARGET, _SEARCH_TERM, _KEYWORD_ABROAD),
    **{role: (role.replace("_", ""),) for role in FIELD_ROLES},
    "bid": (
        "(max|maximum|keyword)?(cp[ct])?bids?(value|amount|price|perclick)?|value(perclick)?"
        "|(keyword)?max(imum)?(cp[ct]|costperclick)",
        "(current|target)(max|maximum)?bid|currentmax(imum)?cpc|cpcm[aá]x|ставка(напоиске)?",
        _DEFAULT_BID,
        "cpc|costperclick",
    ),
    "budget": (
        "(avg|average)?(daily|weekly|monthly|total|lifetime|campaign|max)?budgets?(amount|limit)?",
        "(daily)?spend(ing)?(cap|limit)|dailycap|(дневной|недельный)?бюджет",
        "(?!.*(name|type|status|id|period|date|code|policy|shared)$"
        "|.*(used|spent|left|remain|utili|lost|recommend|inbudget)).*budget.*",
    ),
    "volume": _SEARCHES,
    "max_slots": ("max(imum)?(slots|positions)|slotlimit",),
    "reserve": ("(keyword)?(reserve|floor)(price)?|(bid|price)floor",),
    "cost_cap": ("costcap|(avg|average)(cpc|costperclick)(cap|limit)",),
    "target_roas": (f"{_STRATEGY}t(arget)?roas|roas(target|goal)|zielroas|roascible",),
    "target_cpa": (f"{_STRATEGY}t(arget)?cpa|cpa(target|goal)|zielcpa|cpacible",),
    "currency": ("currency(code)?|währungscode|валюта", "(budget|account|customer)currency(code)?"),
}  # fmt: skip
"""A platform's `Quality Score`, from 1 to 10, is offered for the quality, and never assumed."""

CONTEXT: Ranks = {
    "account": (*_ADVERTISER, "account(name|id|number)?|customer(id|name|descriptivename)"),
    "campaign": (_CAMPAIGN, _CAMPAIGN_ABROAD, _CAMPAIGN_ID),
    "ad_group": ("adgroup(name)?|anzeigengruppe|названиегруппы", "adgroupid|(id|номер)группы"),
    "default_bid": (_DEFAULT_BID,),
    "budget_id": ("(campaign|shared)?budgetid",),
    "budget_name": ("(campaign|shared)?budgetname|sharedbudget",),
    "budget_type": ("(campaign)?budget(period|frequency)", "(campaign)?budgettype"),
    "match_type": ("(search)?(keyword|bid)?matchtype|(criterion|keyword)type|match", "type"),
    "negative": ("(is)?negative(keyword)?",),
    "strategy": (
        "(campaign)?bid(ding)?strategytype|gebotsstrategietyp",
        "(campaign)?bid(ding)?strategy|gebotsstrategie|стратегия",
    ),
    "portfolio": ("bid(ding)?strategyname",),
    "clicks": ("(metrics)?clicks|klicks|clics|taps|клики", "interactions"),
    "conversions": (_CONVERSION,),
    "conversion_rate": (f"{_CONVERSION}rate|cvr",),
    "conversion_value": (f"{_CONVERSION}value|convwert", "revenue"),
    "click_value": (f"{_CONVERSION}value(per)?click",),
    "value_per_conversion": (f"(value|revenue)(per)?{_CONVERSION}",),
    "time": ("(segments|gregorian)?(day|date|week|month)|time(stamp|period)?|datetime|ts|datum",),
    **dict.fromkeys(("status", "record", "id", "parent_id", "campaign_id", "ad_group_id"), ()),
}
"""Columns that say how to read the others. Those with no header here come with a layout."""

_AUCTION = ("auction(id|no|number|key)?", "(ad|bid)?req(uest)?(id)?|(search|query|page(view)?)id")
SEARCH_HEADERS: Ranks = {
    "keyword": (_KEYWORD, _SEARCH_TERM, TARGET, _KEYWORD_ABROAD),
    "volume": (*_SEARCHES, IMPRESSIONS),
}

LOG_HEADERS: Ranks = {
    "auction": (*_AUCTION, "imp(ression)?id"),
    "bidder": (*HEADERS["bidder"], "(acct|adv)(id|name)?", "(ad|candidate|creative)(id|name)?"),
    "bid": HEADERS["bid"][:2],
    "slot": ("(ad|won)?(slot|position|pos)(won|index|number|no)?", "(ad)?rank"),
    "price": (
        "(clearing|charged|paid|actual|click)?(price|cpc)(perclick|paid|charged)?|costperclick",
        "charged?|paid",
    ),
    "quality": ("quality(score|factor)?", "qs|(p|predicted|expected)ctr"),
    "reserve": HEADERS["reserve"],
    "clicks": ("(billed)?clicks?|clicked",),
    "keyword": (*SEARCH_HEADERS["keyword"], "keywordid"),
    "time": ("(auction|event|request)?time(stamp)?(utc|ms)?|datetime|ts(ms)?", "day|date"),
    "currency": HEADERS["currency"],
}
"""The roles in a log of auctions."""

LOG_HINTS = {"quality": "qual|^qs|ctr", "reserve": "reserve|floor|^min", "clicks": "click"}
"""Parts of headers that hint at a role which a log may lack, but which decides its refunds."""

ROLES = tuple({**HEADERS, **LOG_HEADERS, **CONTEXT})

UNITS: Mapping[str, Unit] = {
    **{role: field.unit for role, field in FIELD_ROLES.items()},
    "default_bid": "price", "click_value": "price", "price": "price",
    "target_cpa": "money", "conversion_value": "money", "value_per_conversion": "money",
    "clicks": "count", "slot": "count", "conversions": "searches", "conversion_rate": "factor",
}  # fmt: skip
"""What the numbers under each role are."""

LIKELY = {
    "bidder": "campaign|account|advertiser|adgroup|portfolio|name|групп",
    "keyword": "keyword|term|query|target|criteri",
    "bid": "cp[ct]|bid(?!der|ding|strategy|match|adj|mod)|perclick|price|av(g|erage)cost",
    "volume": "searches|volume|impr(?!.*share)|count$",
    "quality": "qual(ity)?score|^qs$|qualityindex",
    "auction": "auction|req|id$",
    "slot": "slot|pos|rank|place",
    "price": "price|cost|cpc|charge|paid|pay",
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
    has_minus_words: bool = False


_BULK_BIDDER = (*_ADVERTISER, "account(name)?", "accountid", _CAMPAIGN, "campaignid")
_IDS = {"campaign_id": ("campaignid",), "ad_group_id": ("adgroupid",)}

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
        ("entity|recordtype", f"{_KEYWORD}|{TARGET}"),
        {
            "record": ("entity|recordtype",),
            "bidder": _BULK_BIDDER,
            "bid": ("maxbid", *HEADERS["bid"]),
            **_IDS,
        },
    ),
    Layout("a Google Ads bulk sheet", ("rowtype", _KEYWORD), {"record": ("rowtype",), **_IDS}),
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
    Layout(
        "an Apple Ads table",  # beside a daily one, its Budget is for the campaign's whole life
        ("action|.*cpt.*", "keywordid|.*cpt.*"),
        {"budget": ("daily(budget|cap)(amount)?", *HEADERS["budget"])},
    ),
    Layout("a Yandex Direct table", (_PHRASE,), {}, has_minus_words=True),
)
"""Reports, Google Ads Editor and Keyword Planner need no more than the usual headers."""

# Bulk files
RECORDS = {"campaign": "campaign", "adgroup": "ad_group", "keyword": "keyword", "budget": "budget"}
MATCH_TYPE = _cells("(exact|phrase|broad)(match)?")  # in a column called Type, a keyword too
FIRST_RECORD = "formatversion"
READ_ONLY_COPY = _cells(r" ?\((informational|read) only\)$")  # filled where the original is not

# Rows that are no bid on a search
TYPE_HEADER = "(.*match|criteri(on|a)|keyword|row|record)?type|match|entity"
NEGATIVE = _cells(r"negativ|exclu|ausschlie|auszuschlie|négati")
NEGATIVE_KEYWORD = _cells(r"""'?-(?:[^\W\d]|["\[+]).*""")
MINUS_WORDS = _cells(r" -\S.*")
YES = _cells("true|yes|y|1")
PRODUCT_TARGET = _cells(
    r"\*|(close|loose)-match|substitutes|complements|(asin|category|keyword-group)[\w-]*=.*"
)
AUTOMATIC_TARGET = _cells("'?---autotargeting")
_TOTALS = "totals?|sum|summe|gesamt|gesamtsumme|gesamtergebnis|итого|всего"
TOTAL = _cells(
    rf"(grand |sub-?)?({_TOTALS})( ?[:(–-].*| for .*| général)?|.+ ((sub)?total|ergebnis)"
)
FOOTER = _cells(r"(©|\(c\)|copyright|@) ?\d{4}.*|.*all rights reserved\.?")

# Whether a row serves. The cells are matched as lower-case words.
STATUS_HEADER = (
    "(?!.*(strategy|appeal|budget|marital|parental|estate|объявлени)|ad(status|state)$)"
    "(.*(status|state$|statut|estado|stato|статус|состояние).*|(campaign|adgroup)?delivery"
    "|serving|(is)?(enabled|active|paused|deleted|removed)|action|operation)"
)
REMARK_HEADER = (
    ".*(reason|detail|gründe|motif).*|action|operation"  # may stop a row, or be anything
)
STOPPED_HEADER = "(is)?(paused|deleted|removed)"  # here, "yes" is what stops it
ADDRESS_HEADER = "(geo|location|region|user|billing)?state|estado|stato"  # may be a place
OUT_OF_BUDGET = _cells(r"\bbudget paused|paused (by|due to) budget")  # it serves again tomorrow
NO = _cells("off|false|no|n|0")
STOPPED = _cells(
    r"(?<!not )\b(pause|remove|delete|archive|disable|deactivate|expire)d?\b|\b(inactive|suspended"
    r"|ended|stopped|disapproved|rejected|ineligible|draft|on hold|cancell?ed|closed)\b"
    r"|\bnot (active|enabled|eligible|running|serving|delivering)"
    "|pausiert|angehalten|entfernt|gelöscht|beendet|deaktiviert|inaktiv|en veille|en pause"
    "|supprimé|pausad[ao]|detenid[ao]|eliminad[ao]|removid[ao]|in pausa|rimoss[ao]"
    "|остановлен|отключен|отклонен|удален|архив|черновик"
)
SERVING = _cells(
    r"((campaign|ad ?group|keyword|account|targeting clause) )?(status )?(active|enabled?|eligible"
    r"|approved|running|serving|delivering|live|on|ok|true|yes|y|1|added|learning|limited"
    r"|limited by budget|out of budget|below first page bid|rarely (shown|served)|not paused"
    r"|low (search volume|quality( score)?)|aktiv(iert)?|activ[oaé]e?|actif|habilitad[ao]|attiv[ao]"
    r"|ativ(ad)?[ao]|работает( везде| на поиске)?|активн[ао]|включена|принят[ао]|идут показы)"
    r"( limited| ?[(:].*)?"
)

# Bid strategies, matched as lower-case words, first match first
STRATEGIES = {
    "manual": _cells(
        r"manu[ae]l(?!.*cp[mv])|enhanced|^e?cp[ct]$|(fixed|dynamic) bid|for sales|ручн"
    ),
    "target_roas": _cells(r"roas|conv(ersion)?\.?[ -](value|wert)"),
    "target_cpa": _cells("cpa|conversion"),
    "automated": _cells(r"max|target|auto|smart|portfolio|rule.based|cp[mv]|оптимиз|максимум"),
}
INHERITED = _cells("inherit")
SET_BY_STRATEGY = _cells(r"^auto(matic)?\b:? ?(?=.*\d)")  # the bid that it really makes

# Periods, matched as lower-case words, each with its days
MONTH = Fraction("30.4")
PERIODS = {
    r"\b(daily|day|tag(es)?(budget)?\b|täglich|quotidien|diari[oa]|дневной)(?![a-z])": Fraction(1),
    r"\b(week(ly)?\b|woche|wöchentlich|hebdo|semanal|недельный)": Fraction(7),
    r"\b(month(ly)?\b|monat|mensu|месяц)|^(min|max) search volume": MONTH,
    r"\bquarter(ly)?\b": 3 * MONTH,
    r"\b(year(ly)?|annual)\b": Fraction(365),
}
OPEN_PERIOD = _cells(r"\b(lifetime|total|custom period|all time)\b")

# Amounts
COST_HEADER = (
    "(metrics)?(avg|average|actual|durchschn(ittlicher)?|gem)(cp[ct]|costperclick|cost)"
    "|costperclick|cpc(moy(en)?|m[eé]dio|prom(edio)?)|срценаклика"
)
REPORT_HEADER = f"{COST_HEADER}|clicks|cost|spend|ctr|interactions"
PER_THOUSAND = _cells(r"cpm|per (thousand|mille|1,?000)")
REMARK = _cells(
    r"^auto(matic)?\b:? ?| ?\((enhanced|auto(matic)?|default|portfolio)\)$| ?/ ?(day|week|month)$"
)
SCALES = {
    "cents": (r"(euro ?|us ?)?cents?|¢|pence|pennies|gbx|ct|(?<=\()[cp](?=\))", Fraction(1, 100)),
    "percent": ("%|percent|pct", Fraction(1, 100)),
    "hundreds": ("hundreds", Fraction(100)),
    "thousands": (
        r"thousands?|tsd|(x ?|× ?|in |(?<=[($€£]))1[, .]?000s?|(?<!\d )000s?|k(usd|eur|gbp)?|teur",
        Fraction(1000),
    ),
    "lakhs": ("lakhs?", Fraction(100_000)),
    "millions": (r"millions?|mio|mn|(?<=[($€£])mm?(?=\))", Fraction(10**6)),
}
"""Units that a header may name, each with its words and its worth."""
UNIT_ENDING = "(in)?(micros|cents|pence|thousands|millions|usd|eur|gbp|руб)"
MORE_SIGNS = {"CHF": ("Fr",), "RUB": ("руб",), "INR": ("Rs",)}  # in wide use, but not in Babel

# What a spreadsheet leaves where a formula failed, in its usual languages
ERROR_CELL = _cells(
    r"#(n/[adb]|nv|n/v|name\?|nom\?|nome\?|naam\?|¿nombre\?|getting_data|#+)|err:\d{3}"
    r"|#¡?(ref|value|div/0|num|null|spill|calc|error|field|blocked|connect|busy|unknown"
    r"|wert|bezug|zahl|valeur|valor|valore|nombre|rif|waarde|verw)!"
)
