"""Drawings of structures: a `Pose` is laid out on a `Canvas`, then shown as SVG or a figure."""
