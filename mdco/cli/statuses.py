"""The exit statuses, other than 0."""

NO_FEASIBLE_DESIGN = 1
BAD_INPUT = 2
INTERRUPTED = 130
