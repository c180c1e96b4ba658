"""Reading the routing table: once for a kind of job, and then cheaply for each call."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from interpkit._engines import features, routes
from interpkit._engines.job import Job, Sizes
from interpkit._engines.routes import Route
from interpkit._engines.step import Step


class Candidate:
    """A row of the table that is meant for a job. It is checked, and built, only when reached."""

    def __init__(self, route: Route, job: Job, asked: frozenset[str]) -> None:
        self.route, self.job, self._asked = route, job, asked
        self.is_compiled, self.is_general = route.is_compiled, route.supports is None

    @cached_property
    def objection(self) -> str | None:
        """Why the route cannot take this kind of job, or None if it can."""
        route = self.route
        if route.supports is not None and (rest := self._asked - {route.needs, *route.supports}):
            return f"it does not support {', '.join(sorted(rest))}"
        return None if route.check_kind is None else route.check_kind(self.job)

    @cached_property
    def steps(self) -> Sequence[Step]:
        """The route's steps for the job."""
        return self.route.build(self.job)

    @cached_property
    def in_groups(self) -> bool:
        """Whether the steps want the batch cut into groups."""
        return all(step.groups for step in self.steps)

    @cached_property
    def threaded(self) -> float:
        """The number of values from which the steps gain by threads."""
        return max(step.threaded for step in self.steps)


class Candidates:
    """The rows that are meant for a job, from the quickest to its general route."""

    # For the cache: the steps hold small tables of their kernels.
    nbytes = 2**14

    def __init__(self, job: Job) -> None:
        self.job, self.rows, asked = job, list[Candidate](), features.of(job)
        for route in routes.ROUTES:
            if job.method.name in route.methods.split() and route.needs in (None, *asked):
                self.rows.append(Candidate(route, job, asked))
                if self.rows[-1].is_general:
                    break
        self.general = self.rows[-1]

    def choose(self, sizes: Sizes, compiles: bool, reasons: list[str] | None = None) -> Candidate:
        """The first row that takes a call. `reasons` is told why compiled ones before it do not."""
        for row in self.rows:
            if row.is_compiled and not compiles:
                continue
            check = row.route.check_sizes
            reason = row.objection or (None if check is None else check(self.job, sizes))
            if reason is None:
                return row
            if reasons is not None and row.is_compiled:
                reasons.append(reason)
        raise AssertionError(f"the method {self.job.method.name} has no general route")
