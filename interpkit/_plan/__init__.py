"""Decide once, then run: a request becomes a `plan.Plan`, `choose` routes it, `execute` runs it."""
