"""What pixel values mean: dtypes, NaN, alpha, gamma and labels, around the engines."""
