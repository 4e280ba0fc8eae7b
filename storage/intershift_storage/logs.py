"""One log format for every role, with the secrets of the settings blotted out."""

import logging
import re
import time
from urllib.parse import unquote

from intershift_storage.settings import Settings
from intershift_storage.tables import DEFAULT_TEAM

_PASSWORDS = re.compile(r"://[^:/@]*:(.+)@|[?&]\w*password=([^&]+)")
_NEXT_SENTINEL = re.compile(r";(?=sentinel://)")


class _Redacting(logging.Formatter):
    converter = staticmethod(time.gmtime)

    def __init__(self, role: str, secrets: list[str]) -> None:
        super().__init__(f"%(asctime)s %(levelname)s {role}[%(process)d] %(message)s", "%Y-%m-%dT%H:%M:%SZ")
        self._secrets = sorted(secrets, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def start_logging(settings: Settings, role: str) -> None:
    """Log to standard error. Libraries speak up only for warnings, unless the level is `debug`."""
    secrets = [key.get_secret_value() for key in (*settings.api_keys, *settings.webhook_secret)]
    for url in (settings.database_url or "", *_NEXT_SENTINEL.split(settings.redis_url or "")):
        for match in _PASSWORDS.finditer(url):
            password = match[1] or match[2]
            secrets += [password, unquote(password)]
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(role, secrets))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    others = logging.INFO if level == logging.DEBUG else max(level, logging.WARNING)
    logging.basicConfig(handlers=[handler], level=others, force=True)
    for package in ("intershift_api", "intershift_worker"):
        logging.getLogger(package).setLevel(level)


def name_schedule(team: str, name: str) -> str:
    """Name a schedule for the log, with its team unless that is the default."""
    return f"schedule {name!r}" if team == DEFAULT_TEAM else f"schedule {name!r} of team {team!r}"
