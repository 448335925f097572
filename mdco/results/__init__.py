"""Designs and results as users see them."""
