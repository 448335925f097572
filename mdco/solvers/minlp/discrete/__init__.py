"""From relaxed points to allowed designs, and from those to better ones."""
