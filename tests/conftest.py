"""Fixtures for real databases and real service processes. Their imports wait until a test asks."""

from contextlib import ExitStack, closing

import pytest

from tests.support.clock import Clock

pytest.register_assert_rewrite(
    "tests.support.audit", "tests.support.halfway", "tests.support.nights", "tests.support.stack"
)

BACKENDS = ["sqlite", "postgresql"]


def pytest_make_parametrize_id(val, argname):
    """Parallel runs must agree on the tests' names, and packed bytes hold the time of their making."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def postgres():
    from tests.support.servers import PostgresServer

    with closing(PostgresServer()) as server:
        yield server


@pytest.fixture(params=BACKENDS)
def database_url(request):
    """An empty database of each kind. None stands for SQLite in the data folder."""
    return request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def database(database_url, tmp_path, clock):
    """A migrated database on the test's clock, audited when the test ends."""
    from intershift_storage.database import Database
    from intershift_storage.schema import migrate
    from intershift_storage.settings import Settings
    from tests.support.audit import audit

    settings = Settings(data_dir=tmp_path, database_url=database_url, lease_seconds=30, max_attempts=5)
    migrate(settings)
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


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A running service on SQLite, which tests share: `url`, and `http` for an httpx client."""
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("service")) as stack:
        yield stack.start()


@pytest.fixture(scope="session")
def postgresql_service(tmp_path_factory, postgres):
    from tests.support.stack import Stack

    with Stack(tmp_path_factory.mktemp("service"), database_url=postgres.new_database()) as stack:
        yield stack.start()


@pytest.fixture(params=BACKENDS)
def any_service(request):
    """Like `service`, on each kind of database."""
    return request.getfixturevalue("service" if request.param == "sqlite" else "postgresql_service")


@pytest.fixture(scope="session")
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
