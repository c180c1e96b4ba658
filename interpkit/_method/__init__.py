"""The mathematics, which fixes every result. Start with `gather`."""
