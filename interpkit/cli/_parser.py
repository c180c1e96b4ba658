"""The commands and their options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from interpkit import __version__
from interpkit._method import grids
from interpkit._method.boundary import Mode
from interpkit.cli import _batch, _compare, _kernels, _operations, _values
from interpkit.cli._messages import UsageError
from interpkit.io._files import MAX_PIXELS

_EXAMPLES = {
    "resize": [
        "photo.jpg -o small.jpg --scale 50%",
        "scan.tif -o wide.tif --size 2000x --kernel lanczos:n=4",
        "photos/*.jpg -o thumbnails/ --fit 256x256 --linear-light",
        "logo.png -o large.png --scale 4 --adaptive",
        "mask.png -o mask_small.png --scale 0.25 --labels",
        "photo.jpg -o avatar.webp --cover 256x256",
        "people.tif -o coarse.tif --scale 0.1 --reduce sum --kernel area",
        "cube.npy -o small.npy --scale 0.5 --axes 0,1 --nodata -9999",
        "data:zoneplate -o chart.png --scale 0.3 --no-antialias",
    ],
    "rotate": ["photo.jpg -o turned.png --angle 30 --expand"],
    "shear": ["photo.jpg -o slanted.jpg --kx 0.3 --expand"],
    "fisheye": ["photo.jpg -o barrel.jpg --k1 0.8"],
    "wave": ["photo.jpg -o rippled.jpg --amplitude 8 --wavelength 60"],
    "swirl": ["photo.jpg -o twisted.jpg --angle 90 --mode reflect"],
    "compare": [
        "photo.jpg",
        "photo.jpg -o sheet.png --kernels linear cubic cubic:a=-0.75 lanczos3",
    ],
    "kernels": [""],
}
_INPUT_HELP = (
    "a local file, or a test chart: data:zoneplate, data:checkerboard or data:slanted_edge"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, examples: list[str], **keywords: Any) -> None:
        epilog = "examples:\n" + "\n".join(f"  interpkit {line}".rstrip() for line in examples)
        super().__init__(
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
            **keywords,
        )
        # So that values such as -1e-3 and -5,20 are not taken for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf$)")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def _add_limit(add: Callable[..., object]) -> None:
    add(
        "--max-pixels",
        type=_values.positive,
        default=MAX_PIXELS,
        metavar="N",
        help="refuse an input or output of more pixels than this (default: 1e9)",
    )


def _add_shared(
    parser: argparse.ArgumentParser, operation: _operations.Operation, mode: str
) -> None:
    """Add the options of every command that resamples. `mode` is the default of --mode."""
    parser.set_defaults(run=_batch.run, operation=operation)
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT_HELP)
    add = parser.add_argument_group("resampling").add_argument
    add(
        "-k",
        "--kernel",
        type=_values.kernel,
        default="cubic",
        metavar="K",
        help="a name from 'interpkit kernels', with any parameters: cubic:a=-0.75 (default: cubic)",
    )
    add(
        "--mode",
        choices=[boundary.name.lower() for boundary in Mode],
        default=mode,
        metavar="MODE",
        help="what lies outside the image: %(choices)s (default: %(default)s)",
    )
    add(
        "--cval",
        type=_values.fill,
        default=0,
        metavar="V[,V...]",
        help="the value outside, or one for each channel (default: 0)",
    )
    add(
        "--antialias",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="widen the kernel where the image shrinks; on unless turned off",
    )
    add(
        "--reduce",
        choices=["mean", "sum", "min", "max", "median"],
        default="mean",
        metavar="HOW",
        help="what an output makes of the pixels that it covers: %(choices)s (default: mean)",
    )
    add(
        "--nodata",
        type=_values.sample,
        metavar="V",
        help="the value of missing samples, or nan (default: the file's own)",
    )
    values = parser.add_mutually_exclusive_group().add_argument
    values(
        "--linear-light", action="store_true", help="decode sRGB first, so that brightness is kept"
    )
    values("--labels", action="store_true", help="values or colours are labels, which never mix")
    add = parser.add_argument_group("files").add_argument
    add(
        "-o",
        "--output",
        required=True,
        help="a file, whose extension gives the format, or FOLDER/ to keep the inputs' names",
    )
    add(
        "--quality",
        type=_values.quality,
        metavar="Q",
        help="1 to 100, for JPEG and AVIF (default: 95), "
        "and for WebP, JPEG XL and JPEG 2000 (default: lossless)",
    )
    add(
        "--axes",
        type=_values.axes,
        metavar="ROWS,COLUMNS",
        help="the axes of a .npy file that are the image: 0,1 for (height, width, bands)",
    )
    add("--force", action="store_true", help="allow an input to be overwritten")
    _add_limit(add)


def build() -> argparse.ArgumentParser:
    """The parser. Each command sets ``run``."""
    examples = [f"{name} {_EXAMPLES[name][0]}" for name in ("resize", "rotate", "compare")]
    top = _Parser(examples, prog="interpkit", description="Resize and warp images, exactly.")
    top.add_argument("--version", action="version", version=f"interpkit {__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        lines = [f"{name} {line}" for line in _EXAMPLES[name]]
        return commands.add_parser(name, help=summary, description=summary, examples=lines)

    def effect(name: str, summary: str, *keywords: str) -> Callable[..., object]:
        parser = command(name, summary)
        _add_shared(parser, _operations.Operation(name, keywords), "constant")
        if "center" in keywords:
            parser.add_argument(
                "--center",
                type=_values.point,
                metavar="X,Y",
                help="in pixels (default: the middle)",
            )
        if "expand" in keywords:
            parser.add_argument(
                "--expand", action="store_true", help="make room for the whole result"
            )
        return parser.add_argument

    parser = command("resize", "change the size of images")
    add: Callable[..., object] = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--scale", type=_values.scale, metavar="S", help="a factor such as 0.5 or 50%%, or SX,SY")
    add(
        "--size",
        type=_values.size,
        metavar="WxH",
        help="in pixels; leave a side out to keep the aspect ratio",
    )
    add(
        "--fit",
        type=_values.size,
        metavar="WxH",
        help="the largest size within this that keeps the aspect ratio",
    )
    add(
        "--cover",
        type=_values.size,
        metavar="WxH",
        help="exactly this size, keeping the aspect ratio by cropping around the middle",
    )
    parser.add_argument(
        "--exact",
        action="store_true",
        help="decode a JPEG at full size even for a thumbnail",
    )
    parser.add_argument(
        "--grid",
        choices=grids.GRIDS,
        default="half_pixel",
        metavar="GRID",
        help="%(choices)s (default: %(default)s)",
    )
    parser.add_argument(
        "--adaptive",
        action="store_true",
        help="enlarge along the picture's edges, instead of with a kernel",
    )
    _add_shared(parser, _operations.Resize("resize"), "symmetric")

    number, positive = _values.number, _values.positive
    add = effect("rotate", "rotate images", "angle", "center", "expand")
    add("--angle", type=number, required=True, help="degrees, anticlockwise")
    add = effect("shear", "slant images", "kx", "ky", "center", "expand")
    add("--kx", type=number, default=0, help="horizontal shift for each row")
    add("--ky", type=number, default=0, help="vertical shift for each column")
    add = effect("fisheye", "apply a radial lens distortion", "k1", "k2", "center")
    add("--k1", type=number, required=True, help="positive for barrel, negative for pincushion")
    add("--k2", type=number, default=0, help="the fourth-power term")
    add = effect(
        "wave",
        "ripple images with a sine wave",
        "amplitude",
        "wavelength",
        "displace",
        "along",
        "phase",
    )
    add("--amplitude", type=number, required=True, help="in pixels")
    add("--wavelength", type=positive, required=True, help="in pixels")
    add(
        "--displace", choices=["x", "y"], default="x", help="the coordinate that moves (default: x)"
    )
    add("--along", choices=["x", "y"], default="y", help="the direction of the wave (default: y)")
    add("--phase", type=number, default=0, help="in degrees")
    add = effect("swirl", "twist images", "angle", "center", "radius")
    add("--angle", type=number, required=True, help="the turn at the radius, in degrees")
    add("--radius", type=positive, help="in pixels (default: half the shorter side)")

    parser = command("compare", "score kernels on an image")
    parser.set_defaults(run=_compare.run)
    add = parser.add_argument
    add("input", metavar="IMAGE", help=_INPUT_HELP)
    add(
        "--kernels",
        nargs="+",
        type=_compare.labelled,
        metavar="K",
        help="as for --kernel, or adaptive (default: seven common ones)",
    )
    add(
        "--scale",
        type=_values.factor,
        default=0.5,
        metavar="S",
        help="of the round trip (default: 0.5)",
    )
    add(
        "--repeats",
        type=_values.count,
        default=1,
        metavar="N",
        help="round trips in a row (default: 1)",
    )
    add(
        "-o",
        "--output",
        help="draw a sheet of crops, error maps and charts: .png, .jpg, .pdf or .svg",
    )
    add("--csv", metavar="FILE", help="write the table")
    _add_limit(add)

    command("kernels", "list the kernels and what each is good for").set_defaults(run=_kernels.run)
    return top
