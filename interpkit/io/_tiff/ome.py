"""OME-XML. It is carried as text, and the few attributes that resampling changes are set anew."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.dom.minidom import Element

import numpy as np

from interpkit._base.checks import Array
from interpkit.io._meaning import Meaning, Pair
from interpkit.io._picture import channels
from interpkit.io._tiff import markup

MICROMETRES = {
    "km": 1e9, "m": 1e6, "dm": 1e5, "cm": 1e4, "mm": 1e3, "\u00b5m": 1, "\u03bcm": 1, "um": 1,
    "nm": 1e-3, "\u00c5": 1e-4, "pm": 1e-6, "fm": 1e-9, "in": 25400, "thou": 25.4, "ft": 304800,
}  # fmt: skip
_TYPES = {
    "bool": "bit", "float32": "float", "float64": "double",
    "complex64": "complex", "complex128": "double-complex",
}  # fmt: skip


def is_description(text: str) -> bool:
    """Whether a description is meant as OME-XML."""
    return text.lstrip("\ufeff \t\r\n").startswith("<") and bool(re.search(r"<(\w+:)?OME\b", text))


def _unit(pixels: Element, axis: str) -> float:
    """Micrometres in an axis's unit. Any other, such as "pixel", is carried as it is."""
    return MICROMETRES.get(pixels.getAttribute(f"PhysicalSize{axis}Unit"), 1)


def _images(root: Element, pages: int) -> Iterator[tuple[Element, list[int]]]:
    """Each image's Pixels, and the pages that hold its planes."""
    start = 0
    for pixels in markup.named(root, "Pixels"):
        samples = [
            channel.getAttribute("SamplesPerPixel") for channel in markup.named(pixels, "Channel")
        ]
        planes = math.prod(int(pixels.getAttribute(f"Size{axis}")) for axis in "CZT")
        planes //= max(int(samples[0] or 1) if samples else 1, 1)
        own_pages: list[int] = []
        for run in markup.named(pixels, "TiffData"):
            first, count = run.getAttribute("IFD"), run.getAttribute("PlaneCount")
            begin = int(first or 0)
            length = int(count or run.getAttribute("NumPlanes") or (1 if first else planes))
            if begin < 0 or begin + length > pages or len(own_pages) + length > pages:
                raise ValueError("it describes more planes than the file has")
            own_pages += range(begin, begin + length)
        if not own_pages and not 0 < planes <= pages - start:
            raise ValueError("it describes more planes than the file has")
        own_pages = own_pages or list(range(start, start + planes))
        start = max(own_pages) + 1
        yield pixels, own_pages


def stack(text: str, pages: int) -> tuple[int, ...]:
    """The lengths of time, depth and channel, in the order that the pages run through them.

    Lengths of 1 are left out. The result is empty unless the pages form one stack of stacks.
    """
    (pixels, own_pages), *others = _images(markup.parse(text), pages)
    order = pixels.getAttribute("DimensionOrder")[:1:-1]
    if others or sorted(order) != list("CTZ") or sorted(own_pages) != list(range(pages)):
        return ()
    lengths = {axis: int(pixels.getAttribute(f"Size{axis}")) for axis in "ZT"}
    lengths["C"] = pages // max(lengths["Z"] * lengths["T"], 1)
    shape = [lengths[axis] for axis in order]
    if math.prod(shape) != pages or min(shape) < 1:
        return ()
    # Each run of pages starts at a stated plane, and goes on in the order of the dimensions.
    starts = {}
    for run in markup.named(pixels, "TiffData"):
        first = [int(run.getAttribute(f"First{axis}") or 0) for axis in order]
        starts[int(run.getAttribute("IFD") or 0)] = int(np.ravel_multi_index(first, shape))
    page_of_plane, plane = np.full(pages, -1), -1
    for page in own_pages:
        plane = starts.get(page, plane + 1)
        page_of_plane[plane % pages] = page
    for axes in itertools.permutations(range(3)):
        arranged = page_of_plane.reshape(shape).transpose(axes)
        if np.array_equal(arranged.ravel(), np.arange(pages)):
            long_axes = tuple(length for length in arranged.shape if length > 1)
            return long_axes * (len(long_axes) > 1)
    return ()


def read(text: str, frames: Sequence[Array], meanings: list[Meaning], left_out: list[str]) -> str:
    """The XML that can be kept. The pixels' sizes go into `meanings`."""
    root, sizes = markup.parse(text), dict[int, Pair | None]()
    names = markup.named(root, "UUID")
    own_name = root.getAttribute("UUID")
    if len({markup.text_of(item).strip() for item in names} | ({own_name} - {""})) > 1:
        raise ValueError("its planes are spread over several files")
    # The new file is another file, so what named this one must go.
    for item in names:
        markup.remove(item)
    if root.hasAttribute("UUID"):
        root.removeAttribute("UUID")
    for pixels, pages in _images(root, len(frames)):
        shape = tuple(int(pixels.getAttribute(f"Size{axis}")) for axis in "YX")
        if any(frames[page].shape[:2] != shape for page in pages):
            raise ValueError("it describes an image of another size")
        stated = [pixels.getAttribute(f"PhysicalSize{axis}") for axis in "YX"]
        lengths = [
            float(item) * _unit(pixels, a) for item, a in zip(stated, "YX", strict=True) if item
        ]
        if not all(0 < item < math.inf for item in lengths):
            raise ValueError("its pixel size is not a positive number")
        sizes |= dict.fromkeys(pages, (lengths[0], lengths[-1]) if lengths else None)
    if not sizes:
        raise ValueError("it describes no image")
    if regions := markup.named(root, "ROI"):
        left_out.append("OME list of regions of interest")
    for item in regions + markup.named(root, "ROIRef"):
        markup.remove(item)
    for page, size in sizes.items():
        meanings[page] = replace(meanings[page], pixel_size=size, _measured=True)
    return root.toxml()


def written(text: str, frames: Sequence[Array], meanings: Sequence[Meaning]) -> str:
    """The XML for the frames as they are now."""
    root = markup.parse(text)
    for pixels, pages in _images(root, len(frames)):
        frame, meaning = frames[pages[0]], meanings[pages[0]]
        kind = _TYPES.get(frame.dtype.name, frame.dtype.name)
        if kind != pixels.getAttribute("Type") and pixels.hasAttribute("SignificantBits"):
            pixels.removeAttribute("SignificantBits")
        pixels.setAttribute("Type", kind)
        pixels.setAttribute("BigEndian", "false")
        pixels.setAttribute("Interleaved", "true" if channels(frame) > 1 else "false")
        for number, axis in enumerate("YX"):
            pixels.setAttribute(f"Size{axis}", str(frame.shape[number]))
            if meaning.pixel_size:
                size = meaning.pixel_size[number] / _unit(pixels, axis)
                pixels.setAttribute(f"PhysicalSize{axis}", f"{size:.15g}")
            elif pixels.hasAttribute(f"PhysicalSize{axis}"):
                pixels.removeAttribute(f"PhysicalSize{axis}")
    return f'<?xml version="1.0" encoding="UTF-8"?>{root.toxml()}'
