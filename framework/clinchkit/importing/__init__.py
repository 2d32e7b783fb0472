"""From bid tables, as people and ad platforms save them, to markets."""
