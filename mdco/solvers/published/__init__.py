"""Reproductions of published methods, each as its paper describes it."""
