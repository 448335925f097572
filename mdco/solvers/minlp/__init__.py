"""The search of `auto` in mixed variables."""
