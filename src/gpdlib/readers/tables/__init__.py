"""Tables of numbers: Z factors, and data that join the chain late."""
