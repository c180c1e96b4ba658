"""What pixel values mean, and how neighbours are reduced to one."""
