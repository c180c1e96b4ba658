"""``between`` for scans and bare matrices, against nibabel and SimpleITK."""

import subprocess
import sys
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import interpkit as ik
from interpkit import maps
from tests.reference import noise

nibabel = pytest.importorskip("nibabel")
processing = pytest.importorskip("nibabel.processing")
VOLUME = noise((20, 24, 16))


@pytest.fixture
def sitk():
    # Its bindings warn as they load, where an exception crashes the interpreter.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return pytest.importorskip("SimpleITK")


def oblique(turn, spacing, origin):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix() * spacing, origin
    return matrix


def nifti_pair():
    source = nibabel.Nifti1Image(VOLUME, oblique([0.1, 0.2, -0.1], [-1, 1.2, 2], [9, -14, -15]))
    target = oblique([-0.2, 0.1, 0.3], [0.8, 0.9, 1.1], [-5, -6, -7])
    return source, nibabel.Nifti1Image(np.zeros((11, 12, 13)), target)


def inside(mapping):
    """The outputs among the outer samples. Libraries differ in what lies beyond those."""
    at = mapping(np.indices(mapping.shape))
    last = np.reshape(mapping.source_shape, (-1, *[1] * len(at))) - 1
    mask = ((at >= 0) & (at <= last)).all(axis=0)
    assert mask.mean() > 0.3
    return mask


def test_nibabel():
    source, target = nifti_pair()
    mapping = maps.between(source, target)
    assert (mapping.source_shape, mapping.shape) == (source.shape, target.shape)
    expected = processing.resample_from_to(source, target, order=1).get_fdata()
    out = ik.warp(source.get_fdata(), mapping, kernel="linear")
    assert_allclose(out[inside(mapping)], expected[inside(mapping)], atol=1e-12)
    by_pair = maps.between(source.affine, (target.shape, target.affine))
    assert_array_equal(ik.warp(VOLUME, by_pair, kernel="linear"), out)


def test_a_series_of_scans():
    source, target = nifti_pair()
    series = nibabel.Nifti1Image(np.stack([VOLUME, -VOLUME], axis=-1), source.affine)
    out = ik.warp(series.get_fdata(), maps.between(series, target))
    assert_allclose(out[..., 1], -ik.warp(VOLUME, maps.between(source, target)), atol=1e-12)


def test_a_scan_on_its_own_grid_is_copied():
    source, _ = nifti_pair()
    assert_array_equal(ik.warp(VOLUME, maps.between(source, source), cval=np.nan), VOLUME)
    canonical = nibabel.as_closest_canonical(source)
    assert_array_equal(ik.warp(VOLUME, maps.between(source, canonical)), canonical.get_fdata())


def test_units_count_where_both_scans_state_them():
    coarse = nibabel.Nifti1Image(VOLUME, np.eye(4))
    fine = nibabel.Nifti1Image(VOLUME, np.diag([500, 500, 500, 1.0]))
    fine.header.set_xyzt_units("micron")
    assert maps.between(coarse, fine).matrix[0, 0] == 500
    coarse.header.set_xyzt_units("mm")
    assert maps.between(coarse, fine).matrix[0, 0] == 0.5


@pytest.mark.parametrize("code", [7, 58, 255])
def test_a_scan_with_an_unknown_code_for_its_units(code):
    source, target = nifti_pair()
    source.header["xyzt_units"] = code
    expected = np.linalg.inv(source.affine) @ target.affine
    assert_allclose(maps.between(source, target).matrix, expected, atol=1e-12)


@pytest.mark.parametrize("ndim", [2, 3])
def test_simpleitk(sitk, ndim):
    def image(pixels, turn, spacing, origin):
        scan = sitk.GetImageFromArray(pixels[(0,) * (3 - ndim)])
        turn = turn if ndim == 3 else [0, 0, turn[2]]
        scan.SetDirection(Rotation.from_rotvec(turn).as_matrix()[:ndim, :ndim].ravel())
        scan.SetSpacing(spacing[:ndim])
        scan.SetOrigin(origin[:ndim])
        return scan

    source = image(VOLUME, [0.1, 0.2, -0.1], [1, 1.2, 2], [-9, -14, -15])
    target = image(np.zeros((11, 12, 13)), [-0.2, 0.1, 0.3], [0.8, 0.9, 1.1], [-5, -6, -7])
    mapping = maps.between(source, target)
    expected = sitk.GetArrayFromImage(sitk.Resample(source, target))
    out = ik.warp(sitk.GetArrayFromImage(source), mapping, kernel="linear", mode="renormalize")
    assert inside(mapping).any()
    assert_allclose(out, expected, atol=1e-12)


def test_one_file_read_by_both_libraries(sitk, tmp_path):
    nibabel.save(nifti_pair()[0], path := tmp_path / "scan.nii")
    by_nibabel, by_itk = nibabel.load(path), sitk.ReadImage(str(path))
    # The file holds its affine in float32, and ITK makes the directions orthogonal.
    for mapping in (maps.between(by_nibabel, by_itk), maps.between(by_itk, by_nibabel)):
        assert_allclose(mapping.matrix, np.eye(4)[[2, 1, 0, 3]], atol=1e-5)


@pytest.mark.parametrize(
    ("source", "target", "error", "message"),
    [
        (np.eye(3), np.eye(4), ValueError, "share no world"),
        (np.diag([1, 0, 1]), np.eye(3), ValueError, "source's matrix cannot be inverted"),
        (np.eye(3), [[0.1, 0.3, 0], [0.7, 2.1, 0]], ValueError, "target's matrix cannot be"),
        (np.eye(3), np.diag([1, np.nan, 1]), ValueError, "target must be finite"),
        (VOLUME, np.eye(4), ValueError, "does not say where it lies"),
        ("scan.nii", np.eye(4), TypeError, "a nibabel or SimpleITK image"),
        (np.eye(4), ((5, 5), np.eye(4)), ValueError, "target's shape"),
        (nibabel.Nifti1Image(VOLUME, None), np.eye(4), ValueError, "no affine"),
    ],
)
def test_bad_grids(source, target, error, message):
    with pytest.raises(error, match=message):
        maps.between(source, target)


def test_no_other_library_is_imported():
    code = (
        "import sys, numpy as np, interpkit as ik; ik.maps.between(np.eye(3), np.eye(3)); "
        "peers = {'astropy', 'nibabel', 'pyproj', 'rasterio', 'SimpleITK', 'xarray'}; "
        "print(peers & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
