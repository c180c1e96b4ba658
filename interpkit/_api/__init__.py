"""The public functions. Each only describes its request; `public` plans and runs it."""
