"""The formats that hold bare samples: PPM, PGM and NumPy's."""

from __future__ import annotations

import codecs
import math
import re
from io import BytesIO
from typing import BinaryIO

import netpbmfile
import numpy as np

from interpkit.io._picture import Picture, Vet, of_array, split_shape, to_full_scale


def _as_plain_text(stream: BinaryIO) -> BinaryIO:
    """The text formats, however an editor saved them, in ASCII with Unix line ends."""
    start = stream.read(2)
    stream.seek(0)
    if start in (b"P4", b"P5", b"P6"):
        return stream
    encoding = "utf-16" if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    text = stream.read().decode(encoding, "replace")
    return BytesIO(re.sub(r"#[^\r\n]*|\r", "\n", text).encode("ascii", "replace") + b"\n")


def read_netpbm(stream: BinaryIO, vet: Vet) -> Picture:
    """Read any of the Netpbm formats, at its full depth."""
    with netpbmfile.NetpbmFile(_as_plain_text(stream)) as file:
        vet({(file.height, file.width): max(file.frames, 1)})
        try:
            samples = file.asarray()
        except ValueError as error:
            raise ValueError(f"the samples are cut short or damaged ({error})") from error
        if file.magicnumber in ("P1", "P4"):
            samples = samples == 0
        if samples.max() > file.maxval:
            raise ValueError(
                f"a sample is {samples.max()}, above the header's maximum {file.maxval}"
            )
        shape = (file.height, file.width, file.depth)[: 2 + (file.depth > 1)]
        return Picture(list(to_full_scale(samples, file.maxval).reshape(-1, *shape)))


def write_netpbm(stream: BinaryIO, picture: Picture) -> None:
    """Write one frame, grey or RGB."""
    frame = picture.frames[0]
    magic: netpbmfile.netpbmfile.MagicNumber = "P5" if frame.ndim == 2 else "P6"
    netpbmfile.imwrite(stream, frame, magicnumber=magic, maxval=np.iinfo(frame.dtype).max)


def read_npy(stream: BinaryIO, vet: Vet) -> Picture:
    """Read an array of numbers. Nothing is ever unpickled."""
    formats = np.lib.format
    first = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if first else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    stack, frame = split_shape(shape)
    vet({(frame[0], frame[1]): math.prod(stack)})
    stream.seek(0)
    return of_array(np.load(stream, allow_pickle=False))


def write_npy(stream: BinaryIO, picture: Picture) -> None:
    """Write the frames as one array."""
    np.save(stream, picture.pixels, allow_pickle=False)
