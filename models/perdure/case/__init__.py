"""What the engineer writes: the case and its inspections."""
