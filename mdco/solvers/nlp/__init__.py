"""Descents in continuous variables, with exact derivatives."""
