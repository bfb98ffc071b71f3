"""From raw files to the batches in work/, which outlive them."""
