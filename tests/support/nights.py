"""A schedule with files and a webhook, whose nights a test lets pass."""

import os
import uuid
import warnings

import intershift
from intershift_storage import tables
from tests.support.command_line import run

NEVER = "0 2 29 2 *"
SHEET = "room,start,end\na,0,2\na,1,3\nb,0,5\n"
OPTIONS = {"target": "edgeless", "group_by": "room"}


def drop(path, content):
    """As if it had been copied there a while ago."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    os.utime(path, (10**9, 10**9))


def make_due(stack, name):
    """Cron counts in minutes. So as not to wait for one, the stored due time is brought forward."""
    with stack.database.write() as connection:
        due = tables.schedules.update().filter_by(name=name)
        connection.execute(due.values(next_run_at=stack.database.now()))


class Nights:
    """One schedule on a shared service, with a folder of its own."""

    def __init__(self, stack, receiver):
        self.stack, self.receiver, self.name = stack, receiver, uuid.uuid4().hex
        self.folder = stack.settings.exchange_dir / self.name
        self.folder.mkdir()
        self.client = intershift.Client(stack.url)

    def set(self, **fields):
        paths = {key: f"{self.name}/{fields[key]}" for key in ("source", "destination") if key in fields}
        fields = {"options": OPTIONS, "webhook": f"{self.receiver.url}/{self.name}", **fields, **paths}
        with warnings.catch_warnings(action="ignore", category=intershift.ReadingWarning):
            return self.client.set_schedule(self.name, NEVER, **fields)

    def night(self):
        """Let a due time come, and return its run as the webhook and the API both tell it."""
        told = len(self.receiver.at(self.name))
        make_due(self.stack, self.name)
        event = self.receiver.wait_for(self.name, told + 1)[-1]["data"]
        latest = next(self.client.schedule(self.name).history())
        assert (event["outcome"], event["detail"]) == (latest.outcome, latest.detail)
        assert [event[key] for key in ("held_back", "warnings", "errors")] == [
            latest.held_back,
            latest.warnings,
            latest.errors,
        ]
        metric = f'intershift_schedule_last_outcome{{outcome="{latest.outcome}",schedule="{self.name}"}} 1.0'
        assert metric in self.stack.http.get("/metrics").text
        return latest

    def command(self, *words):
        return run(*words, "--url", self.stack.url)
