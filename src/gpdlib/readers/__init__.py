"""From the files that users have to labelled arrays: a module for each format, and what the formats share."""
