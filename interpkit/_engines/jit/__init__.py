"""The vector notation, the compiler, the cache on disk, and the passing of arguments."""
