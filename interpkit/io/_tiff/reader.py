"""Reading a TIFF's pages and their metadata."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import tifffile

from interpkit._base.checks import Array
from interpkit.io import _colour, _exif, _free_text, _ifd, _nodata
from interpkit.io._ifd import Entry
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, channels, warn_of_loss
from interpkit.io._reading import Reading
from interpkit.io._tiff import gdal, geo, imagej, samples, segments, stacks

#: The tags without which the samples would be misread.
_STORAGE = {254, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 320, *range(322, 326)}
_STORAGE |= {338, 339, 347, 530}
_RESOLUTION = (_exif.X_RESOLUTION, _exif.Y_RESOLUTION, _exif.RESOLUTION_UNIT)
_WANTED = {
    *_exif.DESCRIPTIVE, _exif.ORIENTATION, *_RESOLUTION, *geo.TAGS,
    gdal.ITEMS, gdal.NODATA, imagej.COUNTS, imagej.EXTRAS,
}  # fmt: skip
_WHITE_POINT, _PRIMARIES, _ICC = 318, 319, 34675
#: Tags of geometry, colour or calibration that are not carried along.
_UNREAD = {
    291: "response curve", 301: "transfer function of colour", 33920: "Intergraph matrix",
    50844: "sensor model (RPC)", 51123: "Micro-Manager record of each plane",
}  # fmt: skip
#: Microscopes whose stacks only tifffile knows how to lay out.
_MAKERS = {"stk": "MetaMorph", "lsm": "Zeiss LSM", "fluoview": "FluoView", "nih": "NIH Image"}
#: Microscopes whose pages are read as usual, but whose calibration is not.
_OTHERS = {"sis": "Olympus SIS", "fei": "FEI", "sem": "Zeiss SEM", "svs": "Aperio", "ndpi": "NDPI"}


class _Page(NamedTuple):
    page: Any
    entries: dict[int, Entry]
    #: The page of its mask, if it has one.
    mask: Any = None


@contextmanager
def _optional(what: str) -> Iterator[None]:
    """Let damaged metadata cost only itself."""
    try:
        yield
    except ValueError as error:
        warn_of_loss(f"the {what} is damaged, and is left out: {error}")


def _check(page: Any, directory: _ifd.Directory, size: int) -> None:
    """Refuse the damage that tifffile only logs."""
    if _STORAGE.intersection(directory.broken):
        raise ValueError(
            f"it is cut short or damaged: tag {min(directory.broken)} lies past its end"
        )
    if missed := (_WANTED | {_ICC}).intersection(directory.broken):
        warn_of_loss(f"tag {min(missed)} is damaged, and is left out")
    offsets, counts = page.dataoffsets, page.databytecounts
    if not math.prod(page.shaped):
        raise ValueError(f"page {page.index + 1} has no pixels")
    if min(len(offsets), len(counts)) < math.prod(page.chunked) and not page.is_contiguous:
        raise ValueError(f"page {page.index + 1} lists too few strips or tiles")
    ends = [offset + count for offset, count in zip(offsets, counts, strict=False) if count]
    if page.is_contiguous and not segments.is_empty(page):
        ends = [offsets[0] + page.nbytes]
    if max(ends, default=0) > size:
        raise ValueError(f"it is cut short: page {page.index + 1} lies past its end")


def _behind_preview(page: Any) -> Any:
    """The picture that a page is only the preview of, as in a camera's raw file, or None."""
    below = [sub.aspage() for sub in page.pages or ()]
    if len(below) < len(page.subifds or ()) and page.is_reduced:
        raise ValueError("the picture behind its preview is missing or damaged")
    larger = [sub for sub in below if sub.imagewidth > page.imagewidth and not sub.is_mask]
    return max(larger, key=lambda sub: (not sub.is_reduced, sub.imagewidth), default=None)


def _pages(file: Any, source: _ifd.Source, directories: list[_ifd.Directory]) -> list[_Page]:
    """The pages that are not previews, each with its mask."""
    if len(file.pages) < len(directories) or not directories:
        raise ValueError("a page's directory is missing or damaged")
    pages: list[_Page] = []
    for index, directory in enumerate(directories):
        page = file.pages[index].aspage()
        entries = directory.entries
        if (full := _behind_preview(page)) is not None:
            page, directory = full, source.directory(full.offset, _WANTED)
            # The preview's directory describes the photograph, and tells which way is up.
            shared = entries.keys() & {*_exif.DESCRIPTIVE, _exif.ORIENTATION}
            entries = directory.entries | {tag: entries[tag] for tag in shared}
        elif page.is_reduced and (pages or index + 1 < len(directories)):
            continue
        _check(page, directory, source.size)
        if page.is_mask and pages and page.shaped[2:4] == pages[-1].page.shaped[2:4]:
            pages[-1] = pages[-1]._replace(mask=page)
        else:
            pages.append(_Page(page, entries))
    return pages


def _stated_meaning(stream: BinaryIO, part: _Page) -> Meaning:
    """The resolution, place, nodata, scales and mask that a page's tags state."""
    page, entries, mask = part
    meaning = _exif.resolution_of(entries)
    across = _ifd.number(entries, _exif.X_RESOLUTION, 1)
    if not meaning.resolution and 0 < across < math.inf and across != 1:
        # ImageJ, for one, keeps the unit elsewhere.
        meaning = Meaning(resolution=(across, across), unit=None)
    with _optional("GeoTIFF metadata"):
        meaning = replace(meaning, ground=geo.read(entries))
    if gdal.NODATA in entries and entries[gdal.NODATA].text().strip():
        with _optional("nodata value"):
            meaning = replace(meaning, nodata=gdal.nodata(entries[gdal.NODATA].text()))
    if gdal.ITEMS in entries:
        with _optional("GDAL metadata"):
            meaning = gdal.with_items(meaning, entries[gdal.ITEMS].text(), page.samplesperpixel)
    if meaning.ground and page.samplesperpixel == 1 and not meaning.scales:
        meaning = geo.with_heights(meaning)
    if mask is not None:
        meaning = replace(meaning, mask=~samples.stored(stream, mask)[0].any(axis=2))
    return meaning


def _following(stream: BinaryIO, page: Any, count: int) -> Array:
    """The frames of a file that lists only its first, as ImageJ's large ones do."""
    data = np.empty((count, *page.shaped), page.dtype.newbyteorder(page.parent.byteorder))
    stream.seek(page.dataoffsets[0])
    stream.readinto(data)  # type: ignore[attr-defined]
    return data


def _upright_shape(part: _Page) -> tuple[int, int]:
    page = part.page
    return _exif.upright_shape(
        page.imagelength, page.imagewidth, _exif.orientation_of(part.entries)
    )


def _stored(
    stream: BinaryIO, file: Any, pages: list[_Page], text: str, reading: Reading
) -> tuple[list[tuple[_Page, Array | None]], tuple[int, ...]]:
    """The pages, with their samples if those lie beyond the page, and any shape of stack."""
    first, shape = pages[0].page, _upright_shape(pages[0])
    if file.flags & _MAKERS.keys() and (series := file.series[0]).keyframe.index == first.index:
        count, stack = series.size // first.size, series.shape[: -len(first.shape)]
        if count >= len(pages):
            reading.check_shapes({shape: count})
            return [(pages[0], series.asarray())], stack * (len(stack) > 1)
    if (
        len(pages) == 1
        and first.is_final
        and (count := stacks.claimed_frames(text, first.size)) > 1
    ):
        held = (file.filehandle.size - first.dataoffsets[0]) // first.nbytes
        if held >= count:
            reading.check_shapes({shape: count})
            return [(pages[0], _following(stream, first, count))], ()
        if held > 1:
            raise ValueError(f"it is cut short: it has {held} of its {count} images")
    shapes = Counter[tuple[int, int]]()
    for part in pages:
        shapes[_upright_shape(part)] += part.page.imagedepth
    reading.check_shapes(shapes)
    return [(part, None) for part in pages], ()


def _descriptions(first: Any, entries: Mapping[int, Entry]) -> tuple[dict[str, str], Entry | None]:
    """The first page's descriptions of the stack, by kind, and its caption."""
    stated = [entries[_exif.DESCRIPTION]] if _exif.DESCRIPTION in entries else []
    if first.description1:
        stated.append(Entry(_ifd.ASCII, first.description1.encode() + b"\0"))
    texts = {kind: entry.text() for entry in stated[::-1] if (kind := stacks.kind_of(entry.text()))}
    return texts, next((entry for entry in stated if not stacks.kind_of(entry.text())), None)


def _block(
    source: _ifd.Source, entries: Mapping[int, Entry], caption: Entry | None
) -> bytes | None:
    """The first page's descriptive tags and caption, as an EXIF block."""
    others = {tag: entry for tag, entry in entries.items() if tag != _exif.DESCRIPTION}
    exif = _exif.of_directory(source, others | ({_exif.DESCRIPTION: caption} if caption else {}))
    # Nearly every TIFF names its software, which is not worth a warning when it is lost.
    return exif.block() if exif.tags.inner or exif.tags.entries.keys() - {_exif.SOFTWARE} else None


def _shared_palette(pages: list[_Page]) -> Array | None:
    """The palette of every page. GDAL also gives one to pages that it leaves marked as grey."""
    if any(p.page.colormap is None or p.page.samplesperpixel > 1 for p in pages):
        return None
    if any(
        p.page.colormap.ndim != 2 or p.page.dtype not in (np.uint8, np.uint16, bool) for p in pages
    ):
        return None
    first, *rest = (samples.palette(part.page) for part in pages)
    return first if all(np.array_equal(first, other) for other in rest) else None


def _frames(
    stream: BinaryIO, part: _Page, data: Array | None, indices: bool, numbers: bool
) -> Iterator[tuple[Array, Meaning]]:
    """A page's upright frames and their meanings. The options are those of `samples.shown`."""
    stated, orientation = _stated_meaning(stream, part), _exif.orientation_of(part.entries)
    samples.check_colour_model(part.page)
    for stored in samples.stored(stream, part.page, data, stated.nodata):
        meaning = stated
        if meaning.mask is None and (missing := gdal.missing_pixel(meaning, stored)) is not None:
            meaning = replace(meaning, mask=(stored == missing).all(axis=2))
        frame, meaning = samples.shown(stored, part.page, meaning, indices, numbers)
        if meaning.nodata is not None:
            nodata = _nodata.as_stored(meaning.nodata, frame)
            _nodata.make_exact(frame, nodata)
            meaning = replace(meaning, nodata=nodata)
        frame = _exif.upright(frame, orientation)
        yield frame, _exif.upright_meaning(meaning, frame.shape, orientation)


def _left_out(file: Any, first: Any, palette_kept: bool) -> list[str]:
    """The names of the metadata that is not read."""
    makers = _MAKERS | _OTHERS
    names = [f"{makers[flag]} metadata" for flag in sorted(file.flags & makers.keys())]
    if not palette_kept and first.photometric != samples.PALETTE and first.colormap is not None:
        names.append("palette, which only labels keep,")
    return names + [name for tag, name in _UNREAD.items() if tag in first.tags]


def _has_tint(page: Any) -> bool:
    """Whether a page has 256 colours that deeper samples are spread over, and do not index."""
    deep = page.dtype is not None and page.dtype.itemsize > 1
    return deep and page.photometric != samples.PALETTE and np.shape(page.colormap) == (3, 256)


def _has_own_primaries(entries: Mapping[int, Entry]) -> bool:
    """Whether the tags state a white point and primary colours other than sRGB's."""
    if not entries.keys() >= {_WHITE_POINT, _PRIMARIES}:
        return False
    stated = entries[_WHITE_POINT].numbers() + entries[_PRIMARIES].numbers()
    return not _colour.has_srgb_primaries(stated)


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every page but the previews."""
    source = _ifd.Source(stream)
    directories = list(source.chain(_WANTED))
    stream.seek(0)
    frames, meanings = [], []
    # The descriptions are read here, since tifffile would follow OME's into other files.
    with tifffile.TiffFile(stream, is_ome=False, is_imagej=False, is_scanimage=False) as file:
        pages = _pages(file, source, directories)
        first, entries, _ = pages[0]
        texts, caption = _descriptions(first, entries)
        # A microscope's palette, or its flag that zero is white, only tints its measurements.
        microscope = "ImageJ" in texts or "OME" in texts
        numbers = reading.numbers or (microscope and first.bitspersample != 1)
        tinted = "ImageJ" in texts and _has_tint(first)
        if tinted:
            tint = _ifd.Entry(_ifd.SHORT, first.colormap.astype("<u2").tobytes())
            entries = entries | {imagej.COLOUR_MAP: tint}
        palette = _shared_palette(pages) if (reading.labels or microscope) and not tinted else None
        if reading.labels and palette is None and first.photometric == samples.PALETTE:
            warn_of_loss(
                "its palette has alpha beside it or differs by page, so the classes become colours"
            )
        counting = texts.get("ImageJ") or texts.get("axes", "")
        parts, stack = _stored(stream, file, pages, counting, reading)
        for part, data in parts:
            for frame, meaning in _frames(stream, part, data, palette is not None, numbers):
                frames.append(frame)
                meanings.append(meaning)
        if "svs" in file.flags:
            # Aperio's description also tells of the file's layout, and would mislead its readers.
            caption = None
        words = caption.text() if caption else ""
        converted = first.photometric in (samples.CMYK, samples.LAB)
        profile = None if converted else first.tags.valueof("InterColorProfile")
        picture = Picture(
            frames,
            meanings[0]._roles[-1] == "alpha" and channels(frames[0]) in (2, 4),
            profile if isinstance(profile, bytes) else None,
            _block(source, entries, caption),
            meanings=meanings,
            _left_out=_left_out(file, first, tinted or palette is not None),
            _stack=stack,
            _palette=palette,
            _compressed=first.compression != 1,
            _own_primaries=not (profile or converted) and _has_own_primaries(entries),
            _doubtful_caption="" if _free_text.caption_survives(words) else words,
        )
    return stacks.described(picture, texts, entries)
