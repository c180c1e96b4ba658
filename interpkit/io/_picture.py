"""What a file holds, whatever its format."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base.checks import Array
from interpkit._pixels import dtypes

#: How many frames there are of each (height, width).
Shapes: TypeAlias = Mapping[tuple[int, int], int]
#: Called once the header is read; it raises to refuse the file.
Vet: TypeAlias = Callable[[Shapes], object]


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


def lost(message: str) -> None:
    """Tell the user what was not kept."""
    warnings.warn(message, LossWarning, stacklevel=2)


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
        The EXIF block, less the orientation, the pixel dimensions and the thumbnail.
    durations : sequence of float
        Each frame's time in milliseconds, for an animation.
    plays : int
        How many times an animation plays; 0 is for ever.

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
    #: The kinds of metadata that gave the file's pixels a place or a size, which none can keep.
    _calibration: Sequence[str] = field(default=(), repr=False)
    #: The axes before the frames' own, where a file holds a stack of stacks.
    _stack: tuple[int, ...] = field(default=(), repr=False)
    #: The colours that the frames index, if the indices were asked for.
    _palette: Array | None = field(default=None, repr=False)

    @property
    def pixels(self) -> Array:
        """The only frame, or else all the frames as one array."""
        if len(self.frames) == 1 and not self._stack:
            return self.frames[0]
        if len({frame.shape for frame in self.frames}) > 1:
            raise ValueError("the frames differ in shape, so they cannot form one array")
        stack = np.stack(self.frames)
        return stack.reshape(*self._stack, *stack.shape[1:]) if self._stack else stack

    def map(self, function: Callable[[Array], Array]) -> Picture:
        """Apply a function to every frame, and keep the rest.

        Parameters
        ----------
        function : callable
            Takes a frame and returns a frame.

        Returns
        -------
        Picture
            The new picture.

        Examples
        --------
        >>> picture = ik.io.Picture([np.zeros((4, 6))])
        >>> picture.map(lambda frame: ik.rescale(frame, 2)).pixels.shape
        (8, 12)
        """
        return replace(self, frames=[function(frame) for frame in self.frames])


def channels(frame: Array) -> int:
    """The number of channels in a frame."""
    return 1 if frame.ndim == 2 else int(frame.shape[2])


def split_shape(shape: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """An array's axes of frames, and a frame's own. A last axis of up to 4 is colour."""
    if len(shape) < 2 or 0 in shape:
        raise ValueError(f"a picture needs a height and a width, got shape {shape}")
    own = 3 if len(shape) > 2 and shape[-1] <= 4 else 2
    return shape[:-own], shape[-own:]


def of_array(pixels: ArrayLike) -> Picture:
    """Take an array as a picture."""
    array = np.asarray(pixels)
    dtypes.checked("the pixels", array.dtype)
    stack, frame = split_shape(array.shape)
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
