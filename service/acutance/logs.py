"""One JSON object a line on standard output, so that a caller's text cannot forge or break a line."""

import json
import logging
import re
import sys
from datetime import UTC, datetime
from typing import Any

logger = logging.getLogger("acutance")

_URL_CREDENTIALS = re.compile(r'(?<=://)[^/\s"\\]*@')


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return _URL_CREDENTIALS.sub("***@", json.dumps(line, default=str))


def log_as_json() -> None:
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logger.setLevel(logging.INFO)


def log(message: str, level: int = logging.INFO, **fields: Any) -> None:
    logger.log(level, message, extra={"fields": fields})
