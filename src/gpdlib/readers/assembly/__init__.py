"""From a set's files to each configuration's correlators."""
