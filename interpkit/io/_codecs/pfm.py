"""PFM: sizes, a scale whose sign is the byte order, and rows of float32 from the bottom."""

from __future__ import annotations

import re
from typing import BinaryIO

import numpy as np

from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, channels
from interpkit.io._reading import Reading

_GAP = rb"(?:\s|#[^\n]*\n)+"
_HEADER = re.compile(rb"P([Ff])%b(\d+)%b(\d+)%b([-+.\deE]+)[ \t]*(?:\r\n|\s)" % (_GAP, _GAP, _GAP))


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame. Its numbers are left as they are stored."""
    header = _HEADER.match(stream.read(4096))
    if not header or not int(header[2]) * int(header[3]) or not 0 < abs(float(header[4])) < np.inf:
        raise ValueError("the header is damaged")
    shape, scale = (int(header[3]), int(header[2]), 3 if header[1] == b"F" else 1), float(header[4])
    reading.check_shapes({shape[:2]: 1})
    stream.seek(header.end())
    data = stream.read()
    if len(data) < 4 * (count := shape[0] * shape[1] * shape[2]):
        raise ValueError("it is cut short")
    frame = np.frombuffer(data, "<f4" if scale < 0 else ">f4", count).reshape(shape)
    frame = frame[::-1].astype(np.float32)
    meaning = Meaning(scales=(abs(scale),) * shape[2] if abs(scale) != 1 else ())
    return Picture([frame if shape[2] == 3 else frame[..., 0]], meanings=[meaning])


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, grey or RGB."""
    frame = picture.frames[0]
    kind = "F" if channels(frame) == 3 else "f"
    stream.write(f"P{kind}\n{frame.shape[1]} {frame.shape[0]}\n-1.0\n".encode())
    stream.write(frame[::-1].astype("<f4").tobytes())
