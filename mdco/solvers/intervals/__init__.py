"""Interval arithmetic on a model: what each of its quantities can be, whatever their sizes."""
