"""The vector layer, for several processors and for both kinds of LLVM's pointers."""

import pytest

from tests.processes import python

pytest.importorskip("numba")
llvm = pytest.importorskip("llvmlite.binding")

CHECK = """
from tests.engines.jit import vectors
vectors.check()
image = np.random.default_rng(0).integers(0, 256, (40, 50, 3), dtype="u1")
for call in (lambda: ik.resize(image, (33, 70)), lambda: ik.rotate(image, 9, kernel="linear")):
    compiled = call()
    with ik.options(engine="numpy"):
        assert np.abs(compiled - call().astype(int)).max() <= 1
"""
HAS_AVX2 = all(llvm.get_host_cpu_features().get(name) for name in ("avx2", "fma", "bmi2"))


@pytest.mark.parametrize(
    "variables",
    [
        pytest.param({}, id="this processor"),
        pytest.param({"NUMBA_CPU_NAME": "generic"}, id="generic"),
        pytest.param(
            {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"},
            id="AVX2",
            marks=pytest.mark.skipif(not HAS_AVX2, reason="this processor cannot run it"),
        ),
        pytest.param({"LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": 0}, id="opaque pointers"),
    ],
)
def test_every_operation_against_numpy(variables, tmp_path):
    assert python(CHECK + "print('done')", NUMBA_CACHE_DIR=tmp_path, **variables) == "done\n"
