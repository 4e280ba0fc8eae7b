"""Fixtures for real databases and real service processes. Their imports wait until a test asks."""

import gc
import os
from contextlib import ExitStack, closing

import pytest

from tests.support.clock import Clock

pytest.register_assert_rewrite(
    "tests.support.audit", "tests.support.halfway", "tests.support.nights", "tests.support.stack"
)

BACKENDS = ["sqlite", "postgresql"]

# By default every 700 new objects set off a search for garbage, and a test process holds a million.
gc.set_threshold(50_000)
# As in the command: the threads that NumPy and SciPy start for matrices would spin on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_make_parametrize_id(val, argname):
    """Parallel runs must agree on the tests' names, and packed bytes hold the time of their making."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def postgres():
    from tests.support.servers import PostgresServer

    with closing(PostgresServer()) as server:
        yield server


@pytest.fixture
def postgresql_url(postgres):
    """A migrated database that holds no work."""
    from tests.support.databases import new_migrated_database

    url = new_migrated_database(postgres)
    yield url
    postgres.drop_database(url)


@pytest.fixture(params=BACKENDS)
def database_url(request):
    """A database of each kind, for `database` or a stack. None stands for SQLite in the data folder."""
    return request.getfixturevalue("postgresql_url") if request.param == "postgresql" else None


@pytest.fixture(params=BACKENDS)
def empty_database_url(request):
    """Like `database_url`, but without any table."""
    if request.param == "sqlite":
        yield None
        return
    postgres = request.getfixturevalue("postgres")
    url = postgres.new_database()
    yield url
    postgres.drop_database(url)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def database(database_url, tmp_path, clock):
    """A migrated database on the test's clock, audited when the test ends."""
    from intershift_storage.database import Database
    from intershift_storage.settings import Settings
    from tests.support.audit import audit
    from tests.support.databases import set_up_database

    settings = Settings(data_dir=tmp_path, database_url=database_url, lease_seconds=30, max_attempts=5)
    set_up_database(settings)
    with closing(Database(settings, clock)) as database:
        yield database
        audit(database)


@pytest.fixture
def new_stack(tmp_path):
    """Makes a stack from settings, and ends it with the test."""
    from tests.support.stack import Stack

    with ExitStack() as stacks:
        yield lambda **settings: stacks.enter_context(Stack(tmp_path, **settings))


@pytest.fixture
def gate(tmp_path):
    """It opens when the test ends, so that a failure leaves no worker of a shared service stuck."""
    from tests.support.stack import Gate

    gate = Gate(tmp_path)
    yield gate
    gate.open()


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """A running service on SQLite, which a module's tests share: `url`, and `http` for an httpx client.

    An idle service still polls, and over a whole run that would cost more than starting it again.
    """
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("service")) as stack:
        yield stack.start()


@pytest.fixture(scope="module")
def postgresql_service(tmp_path_factory, postgres):
    from tests.support.databases import new_migrated_database
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("service"), database_url=new_migrated_database(postgres)) as stack:
        yield stack.start()


@pytest.fixture(params=BACKENDS)
def any_service(request):
    """Like `service`, on each kind of database."""
    return request.getfixturevalue("service" if request.param == "sqlite" else "postgresql_service")


@pytest.fixture(scope="module")
def nightly_service(tmp_path_factory):
    """A service with an exchange folder, and the receiver of its webhooks."""
    from tests.support.receiver import receiving
    from tests.support.stack import Stack

    folder = tmp_path_factory.mktemp("nightly")
    (folder / "exchange").mkdir()
    with (
        receiving() as receiver,
        Stack(folder, exchange_dir=folder / "exchange", **receiver.settings) as stack,
    ):
        yield stack.start(workers=1), receiver


@pytest.fixture
def nights(nightly_service):
    from tests.support.nights import Nights

    nights = Nights(*nightly_service)
    with nights.client:
        yield nights
