"""Run the `intershift` command, inside the test's process or as a process of its own."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
from click.testing import CliRunner

from intershift_cli.main import main
from tests.support.waiting import wait_until

PROGRAM = [sys.executable, "-m", "intershift_cli"]


def run(*words, stdin=None, **environment):
    """In this process. The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(main, list(map(str, words)), stdin, environment, catch_exceptions=False)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def clean_environment(**values):
    """Without the developer's own settings, so that no test can reach their service."""
    return {name: value for name, value in os.environ.items() if not name.startswith("INTERSHIFT_")} | values


def alive(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    return list(filter(is_alive, processes))


class Running:
    """A command in a session of its own, as a terminal would start it, with its messages in a file."""

    def __init__(self, command, log, **keywords):
        self.log = log
        with log.open("wb") as messages:
            self.process = psutil.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=messages,
                text=True,
                start_new_session=True,
                **keywords,
            )

    @property
    def messages(self):
        return self.log.read_text()

    def says(self, pattern):
        """Wait for a message, and return the match."""
        wait_until(lambda: re.search(pattern, self.messages) or self.process.poll() is not None)
        match = re.search(pattern, self.messages)
        assert match, self.messages
        return match

    def family(self):
        return self.process.children(recursive=True)

    def signal(self, number):
        """To the whole process group, as Ctrl-C does."""
        os.killpg(self.process.pid, number)

    def finish(self):
        """Wait for the end, and return the exit code and standard output."""
        output, _ = self.process.communicate(timeout=120)
        return self.process.returncode, output


@contextmanager
def started(command, log, **keywords):
    running = Running(list(map(str, command)), log, **{"env": clean_environment(), **keywords})
    try:
        yield running
    finally:
        if running.process.poll() is None:
            for process in [*running.family(), running.process]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            running.process.wait()
        running.process.stdout.close()
