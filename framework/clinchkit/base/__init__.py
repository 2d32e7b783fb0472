"""Amounts, errors, limits and text. Nothing here knows about auctions."""
