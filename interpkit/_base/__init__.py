"""What every layer uses: checks, options, threads, tiles, sources and the cache."""
