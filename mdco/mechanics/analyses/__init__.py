"""One module for each kind of analysis, and the procedures that they call."""
