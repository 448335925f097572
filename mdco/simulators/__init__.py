"""External functions: running them, in parallel or on a cluster, and journalling their calls."""
