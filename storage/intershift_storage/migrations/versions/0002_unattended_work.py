"""What unattended work needs."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    deployment = op.create_table("deployment", sa.Column("token", sa.Text(), primary_key=True))
    op.bulk_insert(deployment, [{"token": secrets.token_hex(8)}])
