"""Each kind of statement other than a structure."""
