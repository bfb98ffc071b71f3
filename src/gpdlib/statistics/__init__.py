"""Configurations, resampling, and fits on all resamples at once."""
