"""Arrays as the compiled loops take them."""

import numpy as np

from interpkit._engines.jit import planes


def test_offsets_have_64_bits_where_the_default_integer_has_32(monkeypatch):
    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda n, dtype=np.int32: arange(n, dtype=dtype))
    assert planes.offsets([3], [2**30 + 1]).tolist() == [0, 2**30 + 1, 2**31 + 2]
