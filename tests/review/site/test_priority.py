import os

import psutil

from tests.rows import person


def test_the_database_serves_pages_before_workers(server):
    server.upload(server.employer(), "roster", [person("E1")])
    main = psutil.Process(int((server.home / "postgres/postmaster.pid").read_text().split()[0]))
    niceness = {each.info["nice"] for each in psutil.process_iter(["ppid", "nice"]) if each.info["ppid"] == main.pid}
    own = os.getpriority(os.PRIO_PROCESS, 0)
    assert niceness == {own, min(own + 10, 19)}
