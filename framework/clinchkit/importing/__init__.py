"""From tables that people and ad platforms write to a market. `bids.py` has the whole route.

A file or a frame becomes rows of cells (sources, workbooks), and then a table whose columns have
roles (headers, table). Each row takes its place in an account (entries), and some of them bid
(offers). These make the bidders and the keywords, for one period (bidders, keywords, periods).

A log of auctions is too large for that route. DuckDB reads it (log_files, log_cells, auction_log),
for an audit or to sum it up as a market (log_market).
"""
