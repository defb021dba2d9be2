"""Visitors who have been to a workshop's server before, which saves a test the clicks."""

from contextlib import closing
from dataclasses import replace

from gridsplit.runs.hosting import Hosting
from gridsplit.runs.records import new_id
from gridsplit.runs.storage.store import FILE_NAME, Store, Workspace
from gridsplit.workspace.setup import Setup
from pages.parts.common.service import COOKIE


def returning(server, *jobs, **settings):
    """The cookie of one who has these jobs, and the controls of the first job's first run."""
    cookie, setup = new_id(), Setup.opened(Workspace({}), is_host=False)
    owner = Hosting(workshop=True).owner(cookie)
    if jobs:
        setup = setup.with_tasks([jobs[0].runs[0].task])
    setup = setup.changed(jobs={job.kind: job.id for job in jobs}, **settings)
    with closing(Store(server.folder / FILE_NAME)) as store:
        for job in jobs:
            store.add_runs(replace(job, owner=owner), job.runs)
        store.save_workspace(owner, setup.stored())
    return {"name": COOKIE, "value": cookie, "url": server.url}
