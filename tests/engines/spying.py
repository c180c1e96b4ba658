"""Seeing which routes run, and running a call without the quick ones."""

from contextlib import contextmanager
from unittest import mock

from interpkit._base import cache
from interpkit._engines import routes
from interpkit._plan import execute


@contextmanager
def routes_run():
    """A list of the name of each route that runs, with the shape of the output that it is given."""
    ran, run_steps = [], execute._run_steps

    def record(row, work):
        ran.append((row.route.name, work.target.shape))
        run_steps(row, work)

    with mock.patch.object(execute, "_run_steps", record):
        yield ran


@contextmanager
def general_routes_only():
    general = [route for route in routes.ROUTES if route.supports is routes.EVERYTHING]
    cache.clear()
    with mock.patch.object(routes, "ROUTES", general):
        yield
    cache.clear()
