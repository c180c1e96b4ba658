"""What a file holds, whatever its format."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from interpkit._api.plans import Plan
from interpkit._base import caller
from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _meaning
from interpkit.io._meaning import Meaning
from interpkit.maps import Map


class LossWarning(UserWarning):
    """Something in a picture could not be kept.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ik.io.LossWarning)
    ...     ik.io.write("out.jpg", np.zeros((2, 2, 4), np.uint8))
    Traceback (most recent call last):
    interpkit.io._picture.LossWarning: JPEG cannot hold transparency; it is flattened onto white
    """


def warn_of_loss(message: str) -> None:
    """Give a `LossWarning` that tells the user what was not kept."""
    caller.warn(message, LossWarning)


def first_few(names: Sequence[str]) -> str:
    """Up to five names for a warning, and the count of the rest."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")


class Description(NamedTuple):
    """What a TIFF says of its stack as a whole."""

    #: OME, ImageJ, or "axes" for tifffile's names of the axes.
    kind: str
    text: str
    #: The number of frames that it describes.
    frames: int
    #: ImageJ's labels, ranges and colour tables, as (kind, contents) in little-endian order.
    extras: tuple[tuple[bytes, bytes], ...] = ()
    #: Whether it calibrates more than a pixel's width and height: depth, time or values.
    calibrated: bool = False
    #: The dtype of the samples that it was written for.
    dtype: str = ""
    #: ImageJ's table of 256 colours for showing deeper samples, as TIFF stores it.
    tint: bytes = b""
    #: ImageJ's description, where a file has it beside OME's, as Micro-Manager's do.
    imagej: Description | None = None


class FitsImage(NamedTuple):
    """One of the images in a FITS file."""

    #: The lengths of its axes before the rows and columns, or (0,) for a header with no image.
    stack: tuple[int, ...]
    #: The cards of its header that stay true when the pixels move.
    cards: str


@dataclass(frozen=True, eq=False)
class Picture:
    """The frames of a file, and what is needed to show them rightly.

    Attributes
    ----------
    frames : sequence of ndarray
        Each is (height, width) or (height, width, channels), upright.
    alpha : bool
        Whether the last channel is straight alpha.
    icc_profile : bytes or None
        The colour profile.
    exif : bytes or None
        The EXIF block, less the thumbnail and all that tells how the pixels were stored.
    durations : sequence of float
        Each frame's time in milliseconds, for an animation.
    plays : int
        How many times an animation plays; 0 is for ever.
    meanings : sequence of Meaning
        One for each frame, or none: its nodata, resolution, place on Earth and so on.

    Examples
    --------
    >>> picture = ik.io.Picture([np.zeros((4, 6), np.uint8)] * 3, durations=[100] * 3)
    >>> picture.pixels.shape
    (3, 4, 6)
    """

    frames: Sequence[Array]
    alpha: bool = False
    icc_profile: bytes | None = field(default=None, repr=False)
    exif: bytes | None = field(default=None, repr=False)
    durations: Sequence[float] = ()
    plays: int = 0
    #: PNG's own description of colour, such as gAMA, as (name, contents).
    _colour_chunks: Sequence[tuple[bytes, bytes]] = field(default=(), repr=False)
    #: The kinds of metadata that could not be kept, to be told when the picture is written.
    _left_out: Sequence[str] = field(default=(), repr=False)
    #: The axes before the frames' own, where a file holds a stack of stacks.
    _stack: tuple[int, ...] = field(default=(), repr=False)
    #: The colours that the frames index, if the indices were asked for.
    _palette: Array | None = field(default=None, repr=False)
    meanings: Sequence[Meaning] = field(default=(), repr=False, kw_only=True)
    _description: Description | None = field(default=None, repr=False, kw_only=True)
    _compressed: bool = field(default=False, repr=False, kw_only=True)
    #: Where a .npy file had its rows and columns, if they were moved to the end.
    _axes: tuple[int, ...] = field(default=(), repr=False, kw_only=True)
    #: How a FITS file grouped the frames.
    _fits_images: Sequence[FitsImage] = field(default=(), repr=False, kw_only=True)
    #: The files beside the one that was read, whose metadata is not carried along.
    _sidecars: Sequence[Path] = field(default=(), repr=False, kw_only=True)
    #: Whether the file says that its floats are linear light, with sRGB's primaries.
    _linear: bool = field(default=False, repr=False, kw_only=True)
    #: Whether the EXIF block states primary colours other than sRGB's, which only TIFF obeys.
    _own_primaries: bool = field(default=False, repr=False, kw_only=True)
    #: The caption in `exif`, if a TIFF had it and it may be false once the pixels move.
    _doubtful_caption: str = field(default="", repr=False, kw_only=True)
    #: The frames that `meanings` were made for, and those meanings.
    _described_frames: tuple[tuple[Array, ...], object] | None = field(
        default=None, repr=False, kw_only=True
    )

    def __post_init__(self) -> None:
        if self.meanings and isinstance(self.frames, np.ndarray):
            object.__setattr__(self, "frames", list(self.frames))
        frames, meanings = self._described_frames or ((), None)
        same = len(frames) == len(self.frames) and all(map(operator.is_, frames, self.frames))
        if self.meanings and self.meanings is meanings and not same:
            # The frames were replaced, in a way that nothing records.
            pairs = list(zip(self.meanings, frames, strict=True))
            pairs = pairs if len(pairs) == len(self.frames) else pairs[:1] * len(self.frames)
            after = [
                replace(_meaning.moved(meaning, None, old.shape[:2] == new.shape[:2]), mask=None)
                for (meaning, old), new in zip(pairs, self.frames, strict=True)
            ]
            object.__setattr__(self, "_left_out", _dropped(self, after))
            object.__setattr__(self, "meanings", after)
        if len(self.meanings) not in (0, len(self.frames)):
            raise ValueError(
                f"meanings must have one item for each of the {len(self.frames)} frames, "
                f"got {len(self.meanings)}"
            )
        origin = (tuple(self.frames), self.meanings) if self.meanings else None
        object.__setattr__(self, "_described_frames", origin)

    @property
    def meaning(self) -> Meaning:
        """The first frame's `Meaning`."""
        return self.meanings[0] if self.meanings else Meaning()

    @property
    def pixels(self) -> Array:
        """The only frame, or else all the frames as one array."""
        if len(self.frames) == 1 and not self._stack:
            return self.frames[0]
        if len({frame.shape for frame in self.frames}) > 1:
            raise ValueError("the frames differ in shape, so they cannot form one array")
        stack = np.stack(self.frames)
        return stack.reshape(*self._stack, *stack.shape[1:]) if self._stack else stack

    def map(
        self, function: Callable[[Array], Array], *, inverse_map: Map | ArrayLike | None = None
    ) -> Picture:
        """Apply a function to every frame, and keep all that still holds.

        Parameters
        ----------
        function : callable
            Takes a frame and returns a frame. A `~interpkit.Plan` is given the mask too, and
            its map moves the resolution and the place on Earth. Make it with the picture's
            ``nodata``, if there is one.
        inverse_map : Map or (3, 3) array_like, optional
            For any other function, the map from new pixels to old: ``np.eye(3)`` if none
            moves. Without it the place and the physical size are dropped, and `write` says so.

        Returns
        -------
        Picture
            The new picture.

        Examples
        --------
        >>> picture = ik.io.Picture([np.zeros((4, 6))])
        >>> picture.map(lambda frame: ik.rescale(frame, 2)).pixels.shape
        (8, 12)
        >>> fine = ik.io.Meaning(resolution=(300, 300))
        >>> scan = ik.io.Picture([np.zeros((4, 6))], meanings=[fine])
        >>> scan.map(ik.plan(ik.rescale, scan.pixels, 0.5)).meaning.resolution
        (150.0, 150.0)
        """
        if not self.meanings:
            return replace(self, frames=[function(frame) for frame in self.frames])
        if not isinstance(function, Plan):
            matrix = inverse_map.matrix if isinstance(inverse_map, Map) else inverse_map
            if matrix is not None and np.shape(matrix := np.asarray(matrix, float)) != (3, 3):
                raise ValueError(f"inverse_map must be 3 x 3, got shape {np.shape(matrix)}")
            still = matrix is not None and np.array_equal(matrix, np.eye(3))
            return resampled(
                self,
                lambda frame, meaning: (function(frame), matrix, meaning.mask if still else None),
            )

        def planned(frame: Array, meaning: Meaning) -> MovedFrame:
            pixels = function._plan.settings.pixels
            unaware = pixels.nodata is None and not function._plan.method.copies
            if unaware and meaning.nodata is not None and (frame == meaning.nodata).any():
                warn_of_loss(
                    f"the plan lacks nodata={meaning.nodata}, so that value is mixed with the rest"
                )
            result = function(masked(frame, meaning))
            mask = None if meaning.mask is None else missing_pixels(result)
            return np.asarray(result), matrix_of(function), mask

        return resampled(self, planned)


#: A new frame, the matrix from its pixels to the old ones if there is one, and its mask.
MovedFrame = tuple[Array, Any, Array | None]


def masked(frame: Array, meaning: Meaning) -> Array:
    """The frame as a masked array, if it has a mask."""
    if meaning.mask is None:
        return frame
    mask = meaning.mask if frame.ndim == 2 else meaning.mask[..., None]
    return np.ma.MaskedArray(frame, np.broadcast_to(mask, frame.shape))


def missing_pixels(frame: Array) -> Array:
    """Where no channel of a masked frame is valid."""
    return np.asarray(np.atleast_3d(np.ma.getmaskarray(frame)).all(axis=2))


def matrix_of(plan: Plan) -> Array | None:
    """A plan's matrix over rows and columns, if it has one and moves no other axis."""
    inverse_map, axes = plan.map, list(plan._plan.request.settings.layout.axes)
    if inverse_map is None or inverse_map.matrix is None or max(axes) > 1:
        return None
    whole = np.eye(3)
    whole[np.ix_([*axes, 2], [*axes, 2])] = inverse_map.matrix
    return whole


def with_frames(picture: Picture, frames: Sequence[Array]) -> Picture:
    """The picture with other values in the same places, so that its meanings still hold."""
    return replace(picture, frames=frames, _described_frames=None)


def meanings_of(picture: Picture) -> Sequence[Meaning]:
    """One meaning for each frame."""
    return picture.meanings or [Meaning()] * len(picture.frames)


def _dropped(picture: Picture, after: Sequence[Meaning]) -> list[str]:
    """The names of the metadata that is left out, once the picture's meanings are `after`."""
    had, has = (
        {name for meaning in meanings for name in _meaning.calibrations(meaning)}
        for meanings in (picture.meanings, after)
    )
    return [*picture._left_out, *(f"{name} of the moved pixels" for name in sorted(had - has))]


def resampled(picture: Picture, function: Callable[[Array, Meaning], MovedFrame]) -> Picture:
    """The picture with every frame moved, and its meaning with it."""
    # A copy notices frames that were changed in their list.
    picture, frames, meanings = replace(picture), [], []
    for frame, meaning in zip(picture.frames, meanings_of(picture), strict=True):
        result, matrix, mask = function(frame, meaning)
        frames.append(result)
        after = _meaning.moved(meaning, matrix, np.shape(result)[:2] == frame.shape[:2])
        meanings.append(replace(after, mask=mask))
    return replace(picture, frames=frames, meanings=meanings, _left_out=_dropped(picture, meanings))


def channels(frame: Array) -> int:
    """The number of channels in a frame."""
    return 1 if frame.ndim == 2 else int(frame.shape[2])


def split_shape(
    shape: tuple[int, ...], frame_ndim: int | None = None
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Split a shape into that of the stack and that of a frame.

    Without `frame_ndim`, a last axis of up to 4 is colour.
    """
    if len(shape) < 2 or 0 in shape:
        raise ValueError(f"a picture needs a height and a width, got shape {shape}")
    frame_ndim = frame_ndim or (3 if len(shape) > 2 and shape[-1] <= 4 else 2)
    return shape[:-frame_ndim], shape[-frame_ndim:]


def of_array(pixels: ArrayLike, frame_ndim: int | None = None) -> Picture:
    """Take an array as a picture, whose frames have `frame_ndim` axes if that is known."""
    array = np.asarray(pixels)
    dtypes.checked("the pixels", array.dtype)
    stack, frame = split_shape(array.shape, frame_ndim)
    frames = list(array.reshape(-1, *frame))
    # In other dtypes, two or four channels are as likely to be vectors or bands.
    alpha = channels(frames[0]) in (2, 4) and array.dtype.kind == "u" and array.itemsize <= 2
    return Picture(frames, alpha, _stack=stack)


def to_full_scale(samples: Array, top: int) -> Array:
    """Stretch samples whose white is `top` over 8 bits, or 16 if they need more."""
    dtype = np.dtype(np.uint8 if top < 256 else np.uint16)
    if top == dtypes.full_scale(dtype):
        return samples.astype(dtype, copy=False)
    levels = dtypes.converted(np.arange(top + 1) * (dtypes.full_scale(dtype) / top), dtype)
    return levels.take(samples, mode="clip")
