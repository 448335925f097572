"""What the population methods share: their coordinates, their members, and path projection."""
