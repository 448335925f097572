"""What every solver shares: the budget, the best design, the history and the result."""
