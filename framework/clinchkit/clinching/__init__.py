"""What clinching auctions are made of: the clock, and the supplies behind it."""
