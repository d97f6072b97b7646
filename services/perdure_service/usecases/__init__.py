"""What the service does, as functions of a `Transaction`. REST, pages and workers all call these."""
