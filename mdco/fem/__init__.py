"""Linear algebra for structures: arrays in, arrays out.

A structure is a set of modes, each one way in which a member deforms. With the compatibility
matrix B (modes by unknowns) and each mode's stiffness k, the stiffness matrix is B' diag(k) B.
"""
