"""The properties of steel sections, a module for each source or shape."""
