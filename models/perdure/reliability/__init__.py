"""From a compiled model, and what is known of it, to reliability curves and service life."""
