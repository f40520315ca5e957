"""A logger plugin that tells ./run what Snakemake does: one line of JSON for each event.

Every Snakemake in the environment imports this package, so it imports nothing of the project.
"""

import json
import logging
import os
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Optional

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    # Snakemake builds the flag from the annotation, and does not know `int | None`.
    pipe: Optional[int] = field(  # noqa: UP045
        default=None, metadata={"help": "The file descriptor that ./run reads.", "required": True}
    )


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = has_formatter = needs_rulegraph = False
    has_filter = True  # so that --quiet hides no event

    def __post_init__(self) -> None:
        assert isinstance(self.settings, LogHandlerSettings) and self.settings.pipe
        self._pipe = self.settings.pipe
        os.set_inheritable(self._pipe, False)

    def _event(self, record: logging.LogRecord) -> dict[str, Any] | None:
        fields = vars(record)
        if fields.get("is_note"):
            return {"kind": "note", "text": record.getMessage()}
        if record.levelno >= logging.ERROR:
            return {"kind": "error", "text": self.format(record)}
        if self.common_settings.dryrun:
            return None
        match kind := fields.get("event"):
            case LogEvent.WORKFLOW_STARTED | LogEvent.JOB_STARTED:
                return {"kind": kind}
            case LogEvent.RUN_INFO:
                return {"kind": kind, "total": fields["stats"]["total"]}
            case LogEvent.PROGRESS:
                return {"kind": kind, "done": fields["done"], "total": fields["total"]}
        return None

    def emit(self, record: logging.LogRecord) -> None:
        if event := self._event(record):
            # If ./run has gone, the workflow is about to stop.
            with suppress(OSError), open(self._pipe, "w", closefd=False) as pipe:
                print(json.dumps(event), file=pipe)
