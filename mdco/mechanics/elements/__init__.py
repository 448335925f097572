"""One module for each element: its sizes, its rows of B and their stiffnesses, and its mass."""
