"""Audits a log of auctions against a pricing rule."""
