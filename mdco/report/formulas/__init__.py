"""A model's formulas, typeset as LaTeX or as MathML."""
