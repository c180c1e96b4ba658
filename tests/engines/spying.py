"""Seeing which routes run, and running a call without the quick ones."""

import contextvars
from contextlib import contextmanager
from unittest import mock

from interpkit._base import cache
from interpkit._engines import routes
from interpkit._plan import execute


@contextmanager
def routes_run():
    """A list of the name of each route that runs, with the shape of the output that it is given.

    A resize that a step makes for itself is left out.
    """
    ran, run_steps, inner = [], execute._run_steps, contextvars.ContextVar("inner", default=False)

    def record(row, work):
        if not inner.get():
            ran.append((row.route.name, work.target.shape))
        context = contextvars.copy_context()
        context.run(inner.set, True)
        context.run(run_steps, row, work)

    with mock.patch.object(execute, "_run_steps", record):
        yield ran


@contextmanager
def general_routes_only():
    general = [route for route in routes.ROUTES if route.supports is routes.EVERYTHING]
    cache.clear()
    with mock.patch.object(routes, "ROUTES", general):
        yield
    cache.clear()
