"""Everyday jobs, and the quick ways that other libraries have to do them.

Each function gives the input, our call, and a call for each peer. A peer returns its result, or a
function that converts it, so that converting is not timed.
"""

from typing import NamedTuple

import affiners
import cv2
import kornia_rs
import numpy as np
import pic_scale
import SimpleITK
import tinybrain
import torch
import volresample
from cykooz_resizer import FilterType, ImageData, PixelType, ResizeAlg, ResizeOptions, Resizer
from PIL import Image
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from scipy import ndimage
from torch.nn.functional import grid_sample, interpolate

import interpkit as ik
from benchmarks.jobs import picture

FRAME, PHOTO, RASTER, SCAN = (1080, 1920), (3024, 4032), (3000, 3400), (160, 384, 384)
JOBS = {}


class Race(NamedTuple):
    image: np.ndarray
    ours: object
    peers: dict
    #: The share of outputs that may differ, where ties and holes are each library's own affair.
    strays: float = 0.0


def job(name):
    return lambda function: JOBS.setdefault(name, function)


def volume(shape, dtype):
    z, y, x = np.ogrid[tuple(map(slice, shape))]
    values = 0.5 + 0.15 * (np.sin(z / 8) + np.sin(y / 9) + np.cos(x / 7))
    return (255 * values if dtype == "uint8" else values).astype(dtype)


def regions(shape, dtype):
    """Labels in patches of a few hundred pixels, with slanted borders."""
    at = np.ogrid[tuple(map(slice, shape))]
    patch = (at[-1] + at[-2] // 3) // 23 + 7 * ((at[-2] + at[-1] // 4) // 19)
    return ((patch + (31 * (at[0] // 17) if len(shape) == 3 else 0)) % 200).astype(dtype)


def with_holes(shape):
    image = picture(shape, "float32")
    image[regions(shape, "u1") % 37 == 0] = np.nan
    return image


def opencv(image, shape, method):
    flag = getattr(cv2, f"INTER_{method}")
    return {"OpenCV": lambda: cv2.resize(image, shape[::-1], interpolation=flag)}


def kornia(image, shape, method, antialias=True):
    return {"kornia-rs": lambda: kornia_rs.imgproc.resize(image, shape, method, antialias)}


def cykooz(image, shape, method):
    kind = {3: PixelType.U8x3, 4: PixelType.U8x4}[image.shape[2]]
    options = ResizeOptions(resize_alg=ResizeAlg.convolution(getattr(FilterType, method)))
    source, resizer = ImageData(*image.shape[1::-1], kind, image.tobytes()), Resizer()

    def run():
        resizer.resize(source, target := ImageData(*shape[::-1], kind), options)
        return lambda: np.frombuffer(target.get_buffer(), "u1").reshape(*shape, -1)

    return {"cykooz.resizer": run}


def by_pic_scale(image, shape, method):
    source, resampling = Image.fromarray(image), getattr(pic_scale.Resampling, method)

    def run():
        result = pic_scale.resize(source, shape[::-1], resampling, workers=1)
        return lambda: np.asarray(result)

    return {"pic-scale": run}


def antialiasing(image, shape, kernel):
    """The peers that widen their kernel to shrink a picture."""
    names = {
        "cubic": ("catmull_rom", "CATMULL_ROM", "bicubic"),
        "lanczos3": ("lanczos3", "LANCZOS", "lanczos"),
    }[kernel]
    peers = cykooz(image, shape, names[0]) | by_pic_scale(image, shape, names[1])
    return peers | kornia(image, shape, names[2]) if image.shape[2] == 3 else peers


def pytorch(image, shape, mode, **keywords):
    tensor = torch.from_numpy(image)[(None,) * (len(shape) + 2 - image.ndim)]
    return {"PyTorch": lambda: interpolate(tensor, shape, mode=mode, **keywords).numpy().squeeze()}


def by_volresample(image, shape, mode):
    return {"volresample": lambda: volresample.resample(image, shape, mode)}


def simpleitk(image, shape, method):
    source, step = SimpleITK.GetImageFromArray(image), np.divide(image.shape, shape)[::-1]
    grid = shape[::-1], SimpleITK.Transform(), method, (step / 2 - 0.5).tolist(), step.tolist()

    def run():
        result = SimpleITK.Resample(source, *grid)
        return lambda: SimpleITK.GetArrayFromImage(result)

    return {"SimpleITK": run}


def resized(image, shape, peers, strays=0.0, **keywords):
    return Race(image, lambda: ik.resize(image, shape, **keywords), peers, strays)


@job("uint32 label map halved, ``area``")
def _():
    image = regions(RASTER, "uint32")
    peers = {"tinybrain": lambda: tinybrain.downsample_segmentation(image.T, (2, 2))[0].T.squeeze()}
    return resized(image, (1500, 1700), peers, 0.05, kernel="area", labels=True)


@job("float32 with NaN holes enlarged, linear")
def _():
    image, shape = with_holes((1800, 2000)), (3000, 3400)
    return resized(image, shape, opencv(image, shape, "LINEAR"), 0.001, kernel="linear")


@job("RGBA shrunk with ``alpha``, cubic")
def _():
    image, shape = picture((*PHOTO, 4), "uint8"), (900, 1200)
    # It rounds premultiplied colour to 8 bits, which shows where alpha is low.
    return resized(image, shape, antialiasing(image, shape, "cubic"), 0.05, alpha=True)


def flow(shape):
    at = np.indices(shape, np.float32)
    return np.stack([3 * np.sin(row / 40 + at[0] / 55) for row in at[::-1]]), at


@job("RGB by a displacement field, linear")
def _():
    image, (field, at) = picture((*FRAME, 3), "uint8"), flow(FRAME)
    y, x = at + field
    peers = {"OpenCV": lambda: cv2.remap(image, x, y, cv2.INTER_LINEAR)}
    return Race(image, lambda: ik.warp(image, ik.maps.displacement(field), kernel="linear"), peers)


@job("uint8 grey halved, ``area``")
def _():
    image, shape = picture(PHOTO, "uint8"), (1512, 2016)
    return resized(image, shape, opencv(image, shape, "AREA"), kernel="area")


@job("uint8 volume, nearest")
def _():
    image, shape = volume(SCAN, "uint8"), (200, 300, 300)
    peers = by_volresample(image, shape, "nearest") | pytorch(image, shape, "nearest-exact")
    return resized(image, shape, peers, 0.02, kernel="nearest")


@job("one axis of a float32 table, linear")
def _():
    image = picture(RASTER, "float32")
    return resized(image, 4500, opencv(image, (3000, 4500), "LINEAR"), kernel="linear", axes=1)


@job("RGB enlarged, nearest")
def _():
    image, shape = picture((*FRAME, 3), "uint8"), (2160, 3840)
    peers = opencv(image, shape, "NEAREST") | kornia(image, shape, "nearest")
    return resized(image, shape, peers, kernel="nearest")


def turned(image, kernel):
    size = image.shape[1::-1]
    matrix = cv2.getRotationMatrix2D([(n - 1) / 2 for n in size], 17, 1)
    flags = getattr(cv2, f"INTER_{kernel.upper()}")
    peers = {"OpenCV": lambda: cv2.warpAffine(image, matrix, size, flags=flags)}
    return Race(image, lambda: ik.rotate(image, 17, kernel=kernel), peers, 0.001)


@job("uint8 mask rotated, nearest")
def _():
    return turned(regions(RASTER, "uint8"), "nearest")


@job("RGB frame to 640x640, linear, not antialiased")
def _():
    image, shape = picture((*FRAME, 3), "uint8"), (640, 640)
    peers = opencv(image, shape, "LINEAR") | kornia(image, shape, "bilinear", False)
    return resized(image, shape, peers, kernel="linear", antialias=False)


@job("128 float32 bands enlarged, linear")
def _():
    image, shape = picture((200, 200, 128), "float32"), (350, 350)
    return resized(image, shape, opencv(image, shape, "LINEAR"), kernel="linear")


@job("small RGB shrunk, cubic")
def _():
    image, shape = picture((480, 640, 3), "uint8"), (256, 256)
    return resized(image, shape, antialiasing(image, shape, "cubic"))


@job("photograph to a thumbnail, cubic")
def _():
    image, shape = picture((*PHOTO, 3), "uint8"), (240, 320)
    return resized(image, shape, antialiasing(image, shape, "cubic"))


@job("RGB ``sample`` on a dense grid, linear")
def _():
    image, at = picture((*FRAME, 3), "uint8"), sum(flow(FRAME))
    peers = {"OpenCV": lambda: cv2.remap(image, at[1], at[0], cv2.INTER_LINEAR)}
    return Race(image, lambda: ik.sample(image, at, kernel="linear"), peers)


@job("RGB enlarged, linear")
def _():
    image, shape = picture((*FRAME, 3), "uint8"), (1800, 3200)
    peers = opencv(image, shape, "LINEAR") | kornia(image, shape, "bilinear")
    peers |= by_pic_scale(image, shape, "BILINEAR")
    # pic-scale is up to 6 levels off here, in 1.5% of the outputs. It may race all the same.
    return resized(image, shape, peers, 0.02, kernel="linear")


@job("float32 volume, linear")
def _():
    image, shape = volume(SCAN, "float32"), (200, 300, 300)
    peers = by_volresample(image, shape, "linear") | pytorch(image, shape, "trilinear")
    return resized(image, shape, peers, kernel="linear", antialias=False)


@job("photograph shrunk, Lanczos")
def _():
    image, shape = picture((*PHOTO, 3), "uint8"), (1512, 2016)
    peers = antialiasing(image, shape, "lanczos3")
    return resized(image, shape, peers, kernel="lanczos3")


@job("uint16 binned by 4")
def _():
    image, shape = (picture(RASTER, "float32") * 65535).astype("u2"), (750, 850)
    return resized(image, shape, opencv(image, shape, "AREA"), kernel="area")


@job("NCHW float32 batch shrunk, linear")
def _():
    image, shape = volume((96, 400, 400), "float32").reshape(32, 3, 400, 400), (224, 224)
    peers = pytorch(image, shape, "bilinear", antialias=True)
    return resized(image, shape, peers, kernel="linear", axes=(2, 3))


@job("float32 volume enlarged, spline")
def _():
    image, shape = volume((96, 160, 160), "float32"), (150, 250, 250)
    return resized(image, shape, by_volresample(image, shape, "cubic"), kernel="spline3")


@job("volume of labels, linear votes")
def _():
    image, shape = regions((64, 128, 128), "uint8") % 8, (96, 160, 160)
    peers = simpleitk(image, shape, SimpleITK.sitkLabelLinear)
    return resized(image, shape, peers, 0.01, kernel="linear", labels=True)


@job("float32 shrunk with NaN omitted, ``area``")
def _():
    image, shape = with_holes(RASTER), (1000, 1100)
    grids = {"src_transform": Affine(10, 0, 0, 0, -10, 0), "src_crs": "EPSG:3857"}
    grids |= {"dst_transform": Affine(34 / 1.1, 0, 0, 0, -30, 0), "dst_crs": "EPSG:3857"}
    how = {"src_nodata": np.nan, "resampling": Resampling.average, **grids}
    peers = {"GDAL": lambda: reproject(image, np.empty(shape, "f4"), **how)[0]}
    return resized(image, shape, peers, 0.01, kernel="area", nan_policy="omit")


@job("RGB rotated, linear")
def _():
    return turned(picture((*FRAME, 3), "uint8"), "linear")


VIEW = np.array([[1.3, 0.05, -20], [0.35, 1.0, -30], [4e-4, 0, 1]])


@job("RGB in perspective, linear")
def _():
    image, matrix = picture((*FRAME, 3), "uint8"), VIEW[[1, 0, 2]][:, [1, 0, 2]]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    peers = {"OpenCV": lambda: cv2.warpPerspective(image, matrix, FRAME[::-1], flags=flags)}
    return Race(image, lambda: ik.warp(image, VIEW, kernel="linear"), peers)


@job("float32 volume deformed, linear")
def _():
    image, (field, at) = volume((96, 192, 192), "float32"), flow((96, 192, 192))
    grid = np.moveaxis((at + field)[::-1], 0, -1) / (np.array(image.shape[::-1], "f4") - 1) * 2 - 1
    grid = np.ascontiguousarray(grid[None])
    tensors = torch.from_numpy(image)[None, None], torch.from_numpy(grid)
    peers = {"PyTorch": lambda: grid_sample(*tensors, align_corners=True)[0, 0].numpy()}
    return Race(image, lambda: ik.warp(image, ik.maps.displacement(field), kernel="linear"), peers)


@job("float32 volume rotated, linear")
def _():
    image, linear = volume((96, 192, 192), "float32"), ik.maps.rotate((3, 3), 17).matrix[:2, :2]
    linear = np.block([[1, np.zeros(2)], [np.zeros((2, 1)), linear]]) + 0.02
    middle = (np.array(image.shape) - 1) / 2
    matrix = np.column_stack([linear, offset := middle - linear @ middle])
    peers = {"affine-rs": lambda: affiners.affine_transform(image, linear, offset)}
    return Race(image, lambda: ik.warp(image, matrix, kernel="linear"), peers)


@job("a million scattered points, linear")
def _():
    image = picture(RASTER, "float32")
    at = np.random.default_rng(0).uniform(0, 2999, (2, 10**6))
    peers = {"SciPy": lambda: ndimage.map_coordinates(image, at, order=1)}
    return Race(image, lambda: ik.sample(image, at, kernel="linear"), peers)
