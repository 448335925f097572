"""From text to the syntax tree, and what to say where that fails."""
