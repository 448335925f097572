"""What the population methods share: their coordinates, their individuals, and path projection."""
