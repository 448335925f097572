"""What expressions evaluate to, held for many lanes at once, and the operations on that."""
