"""A model translated for SCIP, and what its runs prove. `exact` and `auto` both use it."""
