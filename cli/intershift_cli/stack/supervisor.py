"""Keep a set of processes alive, and never let one outlive its supervisor."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Self

_POLL_SECONDS = 0.1
_LONGEST_PAUSE = 10.0
# A process that has run this long was healthy: its next restart is immediate.
_HEALTHY_SECONDS = 10.0
# Only the supervisor holds the other end of this shell's input, so `read` returns the moment the supervisor
# is gone, even by kill -9. The shell then clears up and ends its process group, grandchildren included.
_GUARD = ("/bin/sh", "-c", 'trap "" HUP INT TERM; read -r _; rm -rf -- "$@"; kill -s KILL 0', "guard")


@dataclass(frozen=True)
class Role:
    """A process to keep alive."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    inherited_files: Sequence[int] = ()
    # Others need it while they shut down, and it has nothing to save: it is killed after they have gone.
    stops_last: bool = False
    # Temporary folders to remove if the supervisor is killed and cannot.
    temporary_folders: Sequence[str] = ()


class _Group:
    """One run of a role: a process group that holds a guard, the role's process and all it starts."""

    def __init__(self, role: Role, log: IO[bytes] | int | None) -> None:
        self.started = time.monotonic()
        self._guard = subprocess.Popen(
            [*_GUARD, *role.temporary_folders], stdin=subprocess.PIPE, process_group=0
        )
        try:
            self.process = subprocess.Popen(
                role.command,
                env={**os.environ, **role.environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=role.inherited_files,
                process_group=self._guard.pid,
            )
        except OSError:
            self._guard.kill()
            self._guard.communicate()
            raise

    def kill(self) -> None:
        # The group's id is the guard's, and cannot have been reused while the guard is not yet waited for.
        if self._guard.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
            self.process.wait()


class Supervisor:
    """Runs the roles for the length of a `with` block, and restarts any that ends.

    Each role has a process group of its own, so Ctrl-C reaches only the supervisor, which stops them in
    order. `report` is told of every restart; `log` takes the roles' output in place of the terminal.
    """

    def __init__(
        self,
        roles: Sequence[Role],
        *,
        report: Callable[[str], None],
        grace_seconds: float,
        log: IO[bytes] | int | None = None,
    ) -> None:
        self._roles = roles
        self._report = report
        self._grace_seconds = grace_seconds
        self._log = log
        self._groups: dict[str, _Group] = {}
        self._restart_at: dict[str, float] = {}
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="supervisor", daemon=True)
        #: For each role, how many times in a row it has ended soon after starting.
        self.crashes = {role.name: 0 for role in roles}

    def __enter__(self) -> Self:
        try:
            for role in self._roles:
                self._groups[role.name] = _Group(role, self._log)
            self._watcher.start()
        except BaseException:
            self._kill()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._stopping.set()
            self._watcher.join()
            self._ask_to_stop()
        finally:  # A second Ctrl-C cuts the grace short and lands here.
            self._kill()

    def _watch(self) -> None:
        while not self._stopping.wait(_POLL_SECONDS):
            for role in self._roles:
                if role.name in self._restart_at:
                    self._restart_when_due(role)
                elif (code := self._groups[role.name].process.poll()) is not None:
                    self._plan_restart(role, code)

    def _plan_restart(self, role: Role, code: int) -> None:
        group = self._groups[role.name]
        group.kill()
        healthy = time.monotonic() - group.started >= _HEALTHY_SECONDS
        self.crashes[role.name] = 0 if healthy else self.crashes[role.name] + 1
        pause = min(0.1 * (2 ** min(self.crashes[role.name], 10) - 1), _LONGEST_PAUSE)
        self._restart_at[role.name] = time.monotonic() + pause
        cause = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
        self._report(f"The {role.name} {cause}; starting it again.")

    def _restart_when_due(self, role: Role) -> None:
        if time.monotonic() < self._restart_at[role.name]:
            return
        try:
            self._groups[role.name] = _Group(role, self._log)
        except OSError as error:  # Out of memory or processes, which may pass.
            self._restart_at[role.name] = time.monotonic() + _LONGEST_PAUSE
            self._report(f"The {role.name} could not be started: {error}.")
        else:
            del self._restart_at[role.name]

    def _ask_to_stop(self) -> None:
        processes = [self._groups[role.name].process for role in self._roles if not role.stops_last]
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + self._grace_seconds
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0.0, deadline - time.monotonic()))

    def _kill(self) -> None:
        for group in self._groups.values():
            group.kill()
