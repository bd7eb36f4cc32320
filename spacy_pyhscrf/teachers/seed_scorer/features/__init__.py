"""The inputs of the seed scorer's networks."""
