"""The embedded database opens under whichever build of PostgreSQL is at hand."""

import sys
from unittest.mock import patch

import psycopg

from review.site import postgres


def test_an_installed_build_comes_before_the_packaged_one(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert tmp_path not in postgres.binaries().parents
    (tmp_path / "postgresql/bin").mkdir(parents=True)
    (tmp_path / "postgresql/bin/postgres").touch()
    assert postgres.binaries() == tmp_path / "postgresql/bin"


def test_data_made_by_the_packaged_build_opens_under_the_preferred_one(tmp_path, monkeypatch):
    monkeypatch.setenv("LOOKBACK_HOME", str(tmp_path))

    def asked(sql):
        where = {name.lower(): value for name, value in postgres.connection_settings().items() if name != "ENGINE"}
        with postgres.running(), psycopg.connect(dbname=where.pop("name"), **where) as database:
            found = database.execute(sql)
            return found.description and found.fetchall()

    with patch.object(postgres, "binaries", postgres.packaged_binaries):
        asked("CREATE TABLE kept (name text PRIMARY KEY); INSERT INTO kept VALUES ('é'), ('Z'), ('a')")
    assert asked("SELECT name FROM kept ORDER BY 1") == [("Z",), ("a",), ("é",)]
