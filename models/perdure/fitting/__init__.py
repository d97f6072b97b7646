"""A load's or a strength's distribution from a column of data."""

from perdure.fitting.fits import fit, fit_file
from perdure.fitting.schema import Fit, FitOptions, FitResult

__all__ = ["Fit", "FitOptions", "FitResult", "fit", "fit_file"]
