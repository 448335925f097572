"""Rewrites of a problem into one that is smoother. Each maps points there and back."""
