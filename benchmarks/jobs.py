"""The jobs, and each library's way to do them: array in, array out."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
import torch
from cykooz_resizer import FilterType, ImageData, PixelType, ResizeAlg, ResizeOptions, Resizer
from PIL import Image
from scipy import ndimage
from skimage import transform

import interpkit as ik

ANGLE = 30


def picture(shape, dtype):
    """Smooth content, on which kernels of one width agree, and a half-pixel shift shows."""
    y, x = np.ogrid[: shape[0], : shape[1]]
    planes = [
        0.5 + 0.25 * np.sin(y / (9 + k)) + 0.2 * np.cos(x / (7 + k))
        for k in range(shape[2] if len(shape) == 3 else 1)
    ]
    image = np.dstack(planes).reshape(shape)
    return (255 * image if dtype == "uint8" else image).astype(dtype)


@dataclass
class Job:
    dtype: str
    source: tuple
    kernel: str

    @cached_property
    def image(self):
        return picture(self.source, self.dtype)

    @property
    def kind(self):
        return f"{self.dtype}{' RGB' * (len(self.source) == 3)} {self.source[0]}x{self.source[1]}"

    def tensor(self):
        """The image as NCHW without a copy; colour stays channels-last, PyTorch's quick case."""
        return torch.from_numpy(np.atleast_3d(self.image)).permute(2, 0, 1)[None]

    def array(self, tensor):
        return tensor[0].permute(1, 2, 0).squeeze(-1).numpy()


@dataclass
class Resize(Job):
    shape: tuple

    def __str__(self):
        return f"{self.kind} to {self.shape[0]}x{self.shape[1]}, {self.kernel}"

    def ours(self):
        return ik.resize(self.image, self.shape, kernel=self.kernel)

    def pillow(self):
        method = Image.Resampling["BICUBIC" if self.kernel == "cubic" else "LANCZOS"]
        return np.asarray(Image.fromarray(self.image).resize(self.shape[::-1], method))

    def cykooz(self, threads):
        from cykooz_resizer import ResizerThreadPool

        kind = PixelType.U8x3 if self.dtype == "uint8" else PixelType.F32
        method = FilterType.catmull_rom if self.kernel == "cubic" else FilterType.lanczos3
        pool = ResizerThreadPool(num_threads=threads) if threads > 1 else None
        options = ResizeOptions(resize_alg=ResizeAlg.convolution(method), thread_pool=pool)
        # Its interface copies arrays in and out. Leaving that out of the timing favours it.
        source = ImageData(*self.source[1::-1], kind, self.image.tobytes())
        resizer = Resizer()

        def run():
            target = ImageData(*self.shape[::-1], kind)
            resizer.resize(source, target, options)
            return lambda: np.frombuffer(target.get_buffer(), self.dtype).reshape(
                self.shape + self.source[2:]
            )

        return run

    def peers(self, threads):
        """The libraries that apply a kernel of the same width."""
        found = {"Pillow": self.pillow, "cykooz.resizer": self.cykooz(threads)}
        enlarges = self.shape[0] > self.source[0]
        if self.kernel == "cubic":
            found["PyTorch"] = lambda: self.array(
                torch.nn.functional.interpolate(
                    self.tensor(), self.shape, mode="bicubic", antialias=not enlarges
                )
            )
        if enlarges:
            found["OpenCV"] = lambda: cv2.resize(
                self.image, self.shape[::-1], interpolation=cv2.INTER_CUBIC
            )
            factors = np.divide(self.shape, self.source[:2])
            found["SciPy"] = lambda: by_plane(
                self.image, lambda p: ndimage.zoom(p, factors, mode="reflect", grid_mode=True)
            )
            found["scikit-image"] = lambda: by_plane(
                self.image, lambda p: transform.resize(p, self.shape, order=3, preserve_range=True)
            )
        return found


def by_plane(image, function):
    """SciPy would otherwise interpolate across the channels too, at four times the cost."""
    if image.ndim == 2:
        return function(image)
    return np.dstack([function(image[..., k]) for k in range(image.shape[2])])


@dataclass
class Rotate(Job):
    def __str__(self):
        return f"{self.kind} rotated, {self.kernel}"

    def ours(self):
        return ik.rotate(self.image, ANGLE, kernel=self.kernel)

    def scipy(self):
        order = 1 if self.kernel == "linear" else 3
        return ndimage.rotate(self.image, ANGLE, reshape=False, order=order)

    def pytorch(self):
        c, s = np.cos(np.radians(ANGLE)), np.sin(np.radians(ANGLE))
        source = self.tensor()
        theta = torch.tensor([[[c, -s, 0], [s, c, 0]]], dtype=torch.float32)
        grid = torch.nn.functional.affine_grid(theta, source.shape, align_corners=False)
        return self.array(
            torch.nn.functional.grid_sample(
                source.float(), grid, f"bi{self.kernel}", align_corners=False
            )
        )

    def peers(self, threads):
        height, width = self.source[:2]
        matrix = cv2.getRotationMatrix2D(((width - 1) / 2, (height - 1) / 2), ANGLE, 1)
        flags = getattr(cv2, f"INTER_{self.kernel.upper()}")
        method = Image.Resampling[f"BI{self.kernel.upper()}"]
        order = 1 if self.kernel == "linear" else 3
        return {
            "Pillow": lambda: np.asarray(Image.fromarray(self.image).rotate(ANGLE, method)),
            "PyTorch": self.pytorch,
            "OpenCV": lambda: cv2.warpAffine(self.image, matrix, (width, height), flags=flags),
            "SciPy": self.scipy,
            "scikit-image": lambda: transform.rotate(
                self.image, ANGLE, order=order, preserve_range=True, clip=False
            ),
        }


RESIZES = [
    Resize("uint8", (3000, 4000, 3), "lanczos3", (750, 1000)),
    Resize("uint8", (1080, 1920, 3), "cubic", (2160, 3840)),
    Resize("uint8", (375, 500, 3), "cubic", (224, 224)),
    Resize("float32", (4096, 4096), "lanczos3", (1500, 1500)),
    Resize("float32", (1024, 1024), "cubic", (2500, 2500)),
]
ROTATIONS = [
    Rotate("float32", (2048, 2048), "linear"),
    Rotate("float32", (2048, 2048), "cubic"),
    Rotate("uint8", (2048, 2048, 3), "cubic"),
]
