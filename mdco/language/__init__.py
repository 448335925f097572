"""From model text to a `Formulation`; `formulate` is the way in.

`reading` decodes the text and `parsing` makes it a `syntax` tree. `statements` and `structures`
go through the tree, and `expressions` evaluates their parts to `values`. `tables` reads data.
"""
