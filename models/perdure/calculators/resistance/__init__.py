"""A design resistance from the results of nonlinear analyses."""
