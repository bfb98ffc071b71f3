"""The physics, as pure functions from Dataset to Dataset. No stage imports another."""
