"""The tables as they are today. A change here needs a migration, and a new `FORMAT_VERSION`."""

from sqlalchemy import JSON, Column, Double, Index, Integer, MetaData, String, Table, Text

FORMAT_VERSION = "1"
"""The latest Alembic revision. It also covers the layout of the files, and the JSON in `model`."""

metadata = MetaData()

jobs = Table(
    "jobs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(64), nullable=False),
    Column("idempotency_key", String(64)),
    Column("fingerprint", String(64)),
    Column("status", String(16), nullable=False),
    Column("total", Integer, nullable=False),
    Column("done", Integer, nullable=False, default=0),
    Column("failed", Integer, nullable=False, default=0),
    Column("running", Integer, nullable=False, default=0),
    # Seconds of work received; the job with the least goes next. A new job starts level with that one, not at 0.
    Column("served", Double, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("finished_at", Double),
    Column("recipe", JSON, nullable=False),
    Index("jobs_by_key", "owner", "idempotency_key", unique=True),
    Index("jobs_by_owner", "owner", "created_at"),
    Index("jobs_by_finish", "finished_at"),
)

items = Table(
    "items",
    metadata,
    Column("job_id", String(32), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("source", JSON, nullable=False),
    Column("status", String(16), nullable=False, default="queued"),
    Column("attempt", Integer, nullable=False, default=0),
    Column("crashes", Integer, nullable=False, default=0),
    Column("interruptions", Integer, nullable=False, default=0),
    Column("runner", String(32)),
    Column("offered_at", Double, nullable=False, default=0),
    Column("result", JSON(none_as_null=True)),
    Column("error", JSON(none_as_null=True)),
    Index("items_by_status", "status", "job_id", "position"),
)

runners = Table(
    "runners",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("slots", Integer, nullable=False),
    Column("seen_at", Double, nullable=False),
)

# Files that belong to no job: those of an upload under way, or of a deleted job. They are swept when due.
leftovers = Table(
    "leftovers",
    metadata,
    Column("job_id", String(32), primary_key=True),
    Column("due_at", Double, nullable=False),
)
