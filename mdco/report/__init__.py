"""Showing results to people: in a terminal, as an HTML page and as plots."""
