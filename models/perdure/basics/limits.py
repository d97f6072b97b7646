"""Sizes past which input is refused before any work is done."""

VARIABLES = 200
LIMIT_STATES = 50
YEARS = 1_000
USUAL_HORIZON = 100
"""The fewest years that are computed of an ageing case that states no horizon."""
EXPRESSION_CHARACTERS = 10_000
NESTING = 50
CASE_BYTES = 1_000_000
UPLOAD_BYTES = 20_000_000
UNPACKED_BYTES = 200_000_000
ROWS = 200_000
LOCATIONS = 500
LOCATION_COUNT = 1_000_000
"""Of a structure; `LOCATIONS` is of those with readings."""
