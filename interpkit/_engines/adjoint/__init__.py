"""The ``transposed`` method: a warp's adjoint, which scatter-adds instead of gathering."""
