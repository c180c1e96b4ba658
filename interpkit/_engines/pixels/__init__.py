"""Steps that prepare the samples for summing: encoding, prefiltering, and keeping NaN out."""
