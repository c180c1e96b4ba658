"""The ``footprints`` method: a warp whose kernel is widened along the directions that shrink."""
