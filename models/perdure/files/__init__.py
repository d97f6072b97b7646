"""Reading cases and tables from the files that engineers have."""
