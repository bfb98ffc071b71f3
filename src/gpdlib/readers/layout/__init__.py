"""From paths, dataset names and columns to labelled blocks of values."""
