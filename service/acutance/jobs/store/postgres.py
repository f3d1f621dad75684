"""Connections to PostgreSQL, set up so that no call waits without end and no commit is lost."""

from typing import Any

import psycopg
from sqlalchemy import Engine, create_engine, event

ANSWER_SECONDS = 15
"""The longest wait for one statement. Keep-alives do not notice a frozen server, since its kernel answers them."""
FROZEN_SECONDS = 5
"""PostgreSQL ends a transaction that stands still this long, or a frozen worker would keep a job's row locked."""

_OPTIONS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
    # A prepared statement keeps the plan that suited a table of a few rows, and is slow once there are many.
    "prepare_threshold": None,
}
_KEEP_COMMITS = (
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
)


class _Impatient(psycopg.Connection[Any]):
    def wait(self, *arguments: Any, **options: Any) -> Any:
        options.setdefault("timeout", ANSWER_SECONDS)
        try:
            return super().wait(*arguments, **options)
        except psycopg.OperationalError:
            if not self.closed and self.info.transaction_status == psycopg.pq.TransactionStatus.ACTIVE:
                self.close()  # The answer may still come, and would be taken for that of the next statement.
            raise


def postgres_engine(url: str) -> Engine:
    options = {name: value for name, value in _OPTIONS.items() if f"{name}=" not in url}
    engine = create_engine(
        url, connect_args=options, pool_size=8, max_overflow=0, pool_timeout=ANSWER_SECONDS, hide_parameters=True
    )

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, keywords: Any) -> _Impatient:
        connection = _Impatient.connect(*arguments, **keywords)
        try:
            connection.execute(f"SET idle_in_transaction_session_timeout = '{FROZEN_SECONDS}s'")
            connection.execute(_KEEP_COMMITS)
            connection.commit()
        except BaseException:
            connection.close()
            raise
        return connection

    return engine
