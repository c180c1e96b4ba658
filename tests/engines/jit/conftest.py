import pytest

from tests.engines.jit.installation import Installation


@pytest.fixture(scope="session")
def _compiled_installation(tmp_path_factory):
    pytest.importorskip("numba")
    return Installation.compiled(tmp_path_factory.mktemp("installation"))


@pytest.fixture
def installed(_compiled_installation, tmp_path):
    """A copy of the package, with a warm cache, that the test may spoil."""
    return _compiled_installation.copy(tmp_path / "installation")
