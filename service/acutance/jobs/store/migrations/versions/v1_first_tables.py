"""The first tables."""

from alembic import op
from sqlalchemy import JSON, Column, Double, Integer, String, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
        Column("id", String(32), primary_key=True),
        Column("owner", String(64), nullable=False),
        Column("idempotency_key", String(64)),
        Column("fingerprint", String(64)),
        Column("status", String(16), nullable=False),
        Column("total", Integer, nullable=False),
        Column("done", Integer, nullable=False),
        Column("failed", Integer, nullable=False),
        Column("running", Integer, nullable=False),
        Column("served", Double, nullable=False),
        Column("created_at", Double, nullable=False),
        Column("finished_at", Double),
        Column("recipe", JSON, nullable=False),
    )
    op.create_index("jobs_by_key", "jobs", ["owner", "idempotency_key"], unique=True)
    op.create_index("jobs_by_owner", "jobs", ["owner", "created_at"])
    op.create_index("jobs_by_finish", "jobs", ["finished_at"])
    op.create_table(
        "items",
        Column("job_id", String(32), primary_key=True),
        Column("position", Integer, primary_key=True),
        Column("name", Text, nullable=False),
        Column("source", JSON, nullable=False),
        Column("status", String(16), nullable=False),
        Column("attempt", Integer, nullable=False),
        Column("crashes", Integer, nullable=False),
        Column("interruptions", Integer, nullable=False),
        Column("runner", String(32)),
        Column("offered_at", Double, nullable=False),
        Column("result", JSON),
        Column("error", JSON),
    )
    op.create_index("items_by_status", "items", ["status", "job_id", "position"])
    op.create_table(
        "runners",
        Column("id", String(32), primary_key=True),
        Column("slots", Integer, nullable=False),
        Column("seen_at", Double, nullable=False),
    )
    op.create_table(
        "leftovers",
        Column("job_id", String(32), primary_key=True),
        Column("due_at", Double, nullable=False),
    )
