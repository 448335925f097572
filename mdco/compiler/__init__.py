"""From a `Formulation` to a `Problem`: derivatives as graphs, and graphs as generated code."""
