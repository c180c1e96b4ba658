"""PBM, PGM and PPM."""

from __future__ import annotations

import codecs
import re
from io import BytesIO
from typing import BinaryIO

import netpbmfile
import numpy as np

from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, to_full_scale
from interpkit.io._reading import Reading


def _as_plain_text(stream: BinaryIO) -> BinaryIO:
    """The text formats, however an editor saved them, in ASCII with Unix line ends."""
    start = stream.read(2)
    stream.seek(0)
    if start in (b"P4", b"P5", b"P6"):
        return stream
    encoding = "utf-16" if start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    text = stream.read().decode(encoding, "replace")
    return BytesIO(re.sub(r"#[^\r\n]*|\r", "\n", text).encode("ascii", "replace") + b"\n")


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read any of the Netpbm formats, at its full depth."""
    with netpbmfile.NetpbmFile(_as_plain_text(stream)) as file:
        reading.check_shapes({(file.height, file.width): max(file.frames, 1)})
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
        if not reading.numbers:
            return Picture(list(to_full_scale(samples, file.maxval).reshape(-1, *shape)))
        frames = list(
            samples.astype(np.uint8 if file.maxval < 256 else np.uint16).reshape(-1, *shape)
        )
        maximum = None if file.maxval in (255, 65535) else file.maxval
        return Picture(frames, meanings=[Meaning(maximum=maximum)] * len(frames))


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, grey or RGB."""
    frame = picture.frames[0]
    magic: netpbmfile.netpbmfile.MagicNumber = "P5" if frame.ndim == 2 else "P6"
    top = picture.meaning.maximum
    if not top or not frame.max() <= top < 65536:
        top = np.iinfo(frame.dtype).max
    frame = frame.astype(np.uint8 if top < 256 else np.uint16, copy=False)
    netpbmfile.imwrite(stream, frame, magicnumber=magic, maxval=top)
