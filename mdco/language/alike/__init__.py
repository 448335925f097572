"""Models that a program wrote: like statements, terms and items are evaluated together, as lanes.

`merging` makes one tree of many, and `evaluation` runs it with a lane for each *member*. Members
that turn out to differ in kind are parted, and a faulty one is evaluated alone, so values and
errors are those of taking one at a time. `schedule` finds the statements that can go together.
"""
