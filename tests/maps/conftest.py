import pytest

import interpkit as ik


@pytest.fixture(autouse=True)
def _no_compiling():
    """These tests are of coordinates, so compiling would only cost time. `engine` overrides it."""
    with ik.options(engine="numpy"):
        yield


@pytest.fixture(scope="session")
def pyproj():
    """pyproj, which must not fetch grids of datum shifts."""
    module = pytest.importorskip("pyproj")
    module.network.set_network_enabled(False)
    return module


@pytest.fixture
def astropy_offline():
    """Keep astropy from fetching tables of the Earth's rotation."""
    from astropy.utils import data, iers

    with iers.conf.set_temp("auto_download", False), data.conf.set_temp("allow_internet", False):
        yield
