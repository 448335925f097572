"""Wrappers of the LP and QP libraries. Nothing here searches."""
