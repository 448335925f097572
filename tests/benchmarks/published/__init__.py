"""`python -m tests.benchmarks.published`: see docs/measurements/published.md."""
