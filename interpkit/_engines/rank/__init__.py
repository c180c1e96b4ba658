"""Mode and rank filters: votes on labels, and ``min``, ``max`` and ``median``."""
