"""On a machine that workers share with the web server, someone waiting for a page comes first."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db.backends.signals import connection_created

from review.site import postgres

NICENESS = 10


def yield_to_people() -> None:
    """For this process and its children, and the embedded database's processes that do half of their work."""
    os.nice(NICENESS)
    if settings.EMBEDDED_DATABASE:
        connection_created.connect(_lower_the_backend)


def _lower_the_backend(connection: Any, **_: Any) -> None:
    """Each leads a session of its own. Linux may share time out by session first, as sched(7) says of autogroups."""
    pid, niceness = connection.connection.info.backend_pid, os.getpriority(os.PRIO_PROCESS, 0)
    if postgres.has_process(pid):
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, niceness)
            if os.getsid(pid) == pid:
                Path(f"/proc/{pid}/autogroup").write_text(str(niceness))
