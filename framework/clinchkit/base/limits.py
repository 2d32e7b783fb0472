"""Limits on input, set well above real use. docs/formats.md lists them."""

FILE_BYTES = 128 * 2**20
NESTING = 64
JSON_CONTAINERS = 4_000_000  # lists and objects
JSON_VALUES = 15_000_000
DIGITS = 1_000_000  # any number: exact outcomes get long
COMMON_DENOMINATOR_BITS = 1_000_000  # of an outcome that is read to be judged
EXPONENT = 1_000
MARKET_DIGITS = 100  # above and below the line, for a number in a market
BIDDERS = 500_000
KEYWORDS = 100_000
SLOTS = 1_000
INTERESTS = 10_000_000  # pairs of a bidder and a keyword that it wants
TICKS = 10_000_000
DRAWS = 1_000_000  # pages in one outcome
DOMAIN_MARKETS = 1_000_000
DOMAIN_SIDE = 1_000  # bidders or keywords in one market of a domain
SWEEP_POINTS = 100_000
WORKBOOK_BYTES = 256 * 2**20  # unpacked
TABLE_CELLS = 20_000_000
