"""The TIFFs that need the ``codecs`` extra."""

from importlib.util import find_spec

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from interpkit import io
from tests.reference import noise

has_codecs = find_spec("imagecodecs") is not None


@pytest.mark.skipif(not has_codecs, reason="needs the codecs extra")
@pytest.mark.parametrize("predictor", [False, True])
@pytest.mark.parametrize("compression", ["lzw", "zstd"])
@pytest.mark.parametrize(("shape", "dtype"), [((9, 8, 3), "u2"), ((2, 9, 8), "f8"), ((9, 8), "u1")])
def test_compressed_tiffs(tmp_path, shape, dtype, compression, predictor):
    pixels = noise(shape, dtype)
    tifffile.imwrite(tmp_path / "a.tif", pixels, compression=compression, predictor=predictor)
    assert_array_equal(io.read(tmp_path / "a.tif").pixels, pixels, strict=True)


@pytest.mark.skipif(has_codecs, reason="needs an install without the codecs extra")
def test_the_error_says_how_to_get_the_codec(tmp_path):
    cv2 = pytest.importorskip("cv2")
    lzw = [cv2.IMWRITE_TIFF_COMPRESSION, 5]
    cv2.imwrite(str(tmp_path / "a.tif"), np.ones((9, 8, 3), "u2"), lzw)
    with pytest.raises(ValueError, match=r'LZW compression.* pip install "\.\[codecs\]"'):
        io.read(tmp_path / "a.tif")
