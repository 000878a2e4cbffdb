"""Error counts, cross-validation, reports and plots."""
