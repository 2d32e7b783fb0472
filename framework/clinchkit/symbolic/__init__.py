"""Runs unchanged Python on unknown amounts, along every path. Nothing here knows about auctions."""
