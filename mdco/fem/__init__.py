"""Linear algebra for structures: arrays in, arrays out.

A structure is a set of deformations, such as a member's stretch. With the compatibility matrix B
(deformations by unknowns) and the stiffness k of each, the stiffness matrix is B' diag(k) B.
"""
