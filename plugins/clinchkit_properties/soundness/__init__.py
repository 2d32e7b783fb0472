"""Can the outcome be carried out, and can each bidder accept its award?"""
