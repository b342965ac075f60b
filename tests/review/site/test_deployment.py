"""Production's layout, with real workers, Redis and PostgreSQL: it runs, survives faults, and can be restored."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier

import psycopg
import pytest
from celery import Celery
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.deployment import Deployment
from tests.loopback import S3
from tests.rows import as_csv, day, each_day, person
from tests.servers import until

STAFF = [f"E{number}" for number in range(12)]
HOURS = [row for key in STAFF for row in each_day(key, "2025-01-01", "2025-03-31", "5.25")]
STALL = 999


@pytest.fixture(scope="module")
def site():
    with S3() as s3, Deployment(s3) as running:
        yield running


def staffed(site):
    code = site.employer()
    assert site.upload(code, "roster", [person(key) for key in STAFF])["state"] == "posted"
    return code


def result(site, code, batch_id):
    batch = site.settled(batch_id)
    hours = site.ok("auditor", f"reports/hours/?employer={code}&year=2025")["results"]
    return batch["state"], batch["counts"], batch["manifest"], hours


@pytest.fixture(scope="module")
def undisturbed(site):
    code = staffed(site)
    found = result(site, code, site.send(code, "time", HOURS))
    assert (found[0], found[1]["accepted"]) == ("posted", 12 * 90)
    assert sum(int(row["seconds"]) for row in found[3]) == 12 * 90 * 18_900
    return found


@contextmanager
def interfering(site, event, condition, statement):
    site.sql(
        f"""
        CREATE FUNCTION interfere() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {statement}; RETURN OLD; END $$;
        CREATE TRIGGER interfere {event} FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION interfere()
        """
    )
    try:
        yield
    finally:
        site.sql("DROP FUNCTION interfere CASCADE")


def at_the_end_of_a_chunk(site, statement):
    """Runs SQL inside the job of the third chunk, after its rows are written and before they are committed."""
    is_third = "OLD.name = 'intake.judge' AND OLD.arguments->>1 = '2'"
    return interfering(site, "BEFORE DELETE ON intake_job", is_third, statement)


@contextmanager
def stalling(site):
    """Gives a function that waits for a worker to ask for the lock STALL, which is held until the block ends."""
    with site.connect() as holder:
        holder.execute(f"SELECT pg_advisory_lock({STALL})")
        waiting = f"SELECT 1 FROM pg_locks WHERE objid = {STALL} AND NOT granted"
        yield lambda: until(lambda: site.sql(waiting), "a worker to stall")


@contextmanager
def mid_chunk(site, undisturbed):
    """The block runs while a worker is held inside a chunk. Afterwards the batch must end as if nothing happened."""
    code = staffed(site)
    with at_the_end_of_a_chunk(site, f"PERFORM pg_advisory_xact_lock({STALL})"), stalling(site) as stalled:
        batch_id = site.send(code, "time", HOURS)
        stalled()
        yield batch_id
    assert result(site, code, batch_id) == undisturbed


def test_every_service_passes_its_health_check(site):
    for service in ("postgres", "web", "workers", "scheduler"):
        assert until(lambda service=service: site.is_healthy(service), service)


def test_the_application_cannot_take_the_guards_off_the_ledger(site):
    for statement in (
        "ALTER TABLE ledger_entry DISABLE TRIGGER guard",
        "DROP TABLE ledger_link",
        "SET session_replication_role = replica",
        "DELETE FROM ledger_entry",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            site.sql(statement, service="web")


def test_a_worker_with_keys_of_its_own_does_not_start(site):
    done = site.command("serve", "--only", "workers", service="workers", LOOKBACK_DATA_KEY=None)
    assert done.returncode == 1
    assert done.stderr.strip() == "This database was set up with another data key. Give it as LOOKBACK_DATA_KEY."


def test_another_machine_finishes_the_chunk_of_a_killed_worker(site, undisturbed):
    with mid_chunk(site, undisturbed):
        site.kill("workers")
        site.start_service("workers", "replacement")


def test_redis_is_killed_and_comes_back_empty(site, undisturbed):
    code = staffed(site)
    with mid_chunk(site, undisturbed):
        site.kill("redis")
        site.empty_redis()
        sent_with_no_broker = site.send(code, "time", HOURS)
        site.start_redis()
    assert result(site, code, sent_with_no_broker) == undisturbed


def test_postgresql_crashes_and_restarts(site, undisturbed):
    with mid_chunk(site, undisturbed):
        site.kill("postgres")
        assert site.call(None, "/healthz")[0] == 503
        site.start_postgres()


def test_a_task_that_is_delivered_again_does_not_run_a_chunk_twice(site, undisturbed):
    with mid_chunk(site, undisturbed) as batch_id, Celery(broker=site.env["REDIS_URL"], set_as_current=False) as broker:
        own = "FROM intake_job WHERE name = 'intake.judge' AND arguments = %s", [json.dumps([batch_id, 2])]
        until(lambda: site.sql(f"SELECT id {own[0]} AND due_at < now()", own[1]), "the lease to end")
        with broker.connection_for_write(site.env["REDIS_URL"]) as connection:
            for _ in range(5):
                broker.send_task("lookback.work", connection=connection)
            until(lambda: not connection.default_channel.client.llen("celery"), "the workers to take the tasks")
        time.sleep(0.5)
        assert site.sql(f"SELECT attempts {own[0]}", own[1]) == [(1,)]


def test_the_file_store_fails_and_comes_back(site, undisturbed):
    code = staffed(site)
    try:
        site.s3.failing = {"PUT"}
        upload = {"employer": code, "kind": "time", "file": SimpleUploadedFile("export.csv", as_csv(HOURS))}
        status, answer = site.call("admin", "batches/", upload)
        assert (status, "nothing was kept" in answer["message"]) == (409, True)
        site.s3.failing = {"GET"}
        batch_id = site.send(code, "time", HOURS)
        until(lambda: site.sql("SELECT 1 FROM intake_job WHERE error LIKE '%cannot be read%'"), "a failed try")
    finally:
        site.s3.failing = set()
    assert result(site, code, batch_id) == undisturbed


def test_a_chunk_that_always_fails_stops_the_batch_and_says_why(site, undisturbed):
    code = staffed(site)
    has_given_up = "(SELECT state FROM intake_batch WHERE id = OLD.turn) = 'failed'"
    with at_the_end_of_a_chunk(site, f"IF NOT {has_given_up} THEN RAISE 'the disk is on fire'; END IF"):
        batch = site.upload(code, "time", HOURS)
    assert batch["state"] == "failed"
    assert "failed 5 times" in batch["message"]
    assert "the disk is on fire" in batch["message"]
    assert {row["seconds"] for row in result(site, code, batch["id"])[3]} == {"0"}
    assert result(site, code, site.send(code, "time", HOURS)) == undisturbed


def test_a_month_is_corrected_and_read_while_a_batch_writes_its_total(site):
    def march():
        rows = site.ok("auditor", f"reports/hours/?employer={code}&year=2025")["results"]
        return [row["hours"] for row in rows if (row["employee_id"], row["month"]) == ("E1", "2025-03")]

    code = staffed(site)
    first = site.upload(code, "time", [day("E1", "2025-03-01", "?"), *each_day("E1", "2025-03-02", "2025-03-21", "1")])
    later = [row for key in STAFF for row in each_day(key, "2025-03-22", "2025-04-30", "2")]
    is_the_draft = "NEW.drafted_by <> 0 AND NEW.month = '2025-03-01' AND cardinality(NEW.days) = 30"
    stall = f"PERFORM pg_advisory_xact_lock({STALL})"
    with interfering(site, "AFTER INSERT ON hours_monthhours", is_the_draft, stall), stalling(site) as stalled:
        batch_id = site.send(code, "time", later)
        stalled()
        fix = {"lines": [2], "values": {"hours": "7"}, "reason": "Asked"}
        site.ok("compliance", f"batches/{first['id']}/correct-rows/", fix)
        assert march() == ["27.00"]
    assert (site.settled(batch_id)["state"], march()) == ("posted", ["47.00"])


def at_once(site, *calls):
    together = Barrier(len(calls))

    def call(arguments):
        together.wait()
        return site.call(*arguments)[0]

    with ThreadPoolExecutor(len(calls)) as pool:
        return sorted(pool.map(call, calls))


def test_two_people_decide_the_same_item_at_once(site):
    rows, ends = [day("E1", "2025-03-03", "8"), day("E1", "2025-03-04", "eight")], []
    for deciders in (["compliance"], ["compliance", "colleague"]):
        code = staffed(site)
        batch = f"batches/{(batch_id := site.upload(code, 'time', rows)['id'])}/"
        fix = {"lines": [3], "values": {"hours": "8"}, "reason": "Spelt out"}
        late = [409] * (len(deciders) - 1)
        assert at_once(site, *((each, f"{batch}correct-rows/", fix) for each in deciders)) == [200, *late]
        signed = {"digest": site.ok("auditor", batch)["digest"], "reason": "Checked"}
        signers = {"payroll": "payroll"} | dict.fromkeys(deciders, "compliance")
        signatures = ((each, f"{batch}signoffs/", signed | {"role": role}) for each, role in signers.items())
        assert at_once(site, *signatures) == [201, 201, *late]
        ends.append(result(site, code, batch_id))
        assert site.sql("SELECT count(*) FROM intake_decision WHERE batch_id = %s", [batch_id]) == [(1,)]
    assert ends[0] == ends[1]
    assert (ends[0][0], ends[0][1]["accepted"]) == ("posted", 2)


def sign_off_a_batch(site):
    """Returns once a checkpoint covers the sign-off. The timer is ten minutes away."""
    batch = f"batches/{site.upload(staffed(site), 'time', [day('Nobody', '2025-03-04', '8')])['id']}/"
    digest = site.ok("compliance", f"{batch}reject-rows/", {"lines": [2], "reason": "Unreadable"})["digest"]
    site.ok("compliance", f"{batch}signoffs/", {"role": "compliance", "digest": digest, "reason": "Checked"})
    before = site.ok("auditor", "ledger/")["links"]
    site.ok("payroll", f"{batch}signoffs/", {"role": "payroll", "digest": digest, "reason": "Checked"})
    until(lambda: (site.ok("auditor", "ledger/")["checkpoint"] or {}).get("link", 0) > before, "a checkpoint", 60)


def test_after_all_that_a_worker_finds_the_records_intact(site):
    sign_off_a_batch(site)
    site.ok("auditor", "ledger/verifications/", {})
    ledger = until(lambda: not (state := site.ok("auditor", "ledger/"))["is_verifying"] and state, "the verification")
    assert (ledger["verification"]["findings"], ledger["verification"]["entries"] > 0) == ([], True)


def test_the_log_is_json_with_routes_and_jobs_and_no_tokens(site, undisturbed):
    log = site.log.read_text()
    lines = [json.loads(line) for line in log.splitlines() if line.startswith("{")]
    assert any(line.get("route") == "/api/v1/batches/" and line["status"] == 201 and line["user"] for line in lines)
    assert any(line.get("job") == "intake.judge" and "ms" in line for line in lines)
    assert not any(token in log for token in site.tokens.values())


_LOOK_AT_THE_RESTORED_SITE = """
from django.test import Client
from review.accounts.models import User
browser = Client(HTTP_HOST="localhost")
browser.force_login(User.objects.get(username="auditor"))
print(browser.get("/ledger/").text)
print(b"".join(browser.get("/batches/1/original/").streaming_content).decode())
"""


def test_a_backup_restores_into_an_empty_home_and_from_there_into_an_empty_database(site, undisturbed):
    made = site.command("backup", "first", service="migrate")
    assert made.returncode == 0, made.stderr
    assert b"database.dump" not in (site.folder / "first").read_bytes()
    sign_off_a_batch(site)

    # Nothing is left but the backup, its passphrase and the write-once archive.
    lost = ("DATABASE_URL", "REDIS_URL", "LOOKBACK_FILE_STORE", "LOOKBACK_APPLICATION_ROLE")
    keys = dict.fromkeys(("LOOKBACK_DATA_KEY", "LOOKBACK_SIGNING_KEY", "LOOKBACK_SECRET_KEY"))
    alone = {"service": "migrate", "LOOKBACK_HOME": str(site.folder / "new")} | dict.fromkeys(lost) | keys
    restored = site.command("restore", "first", **alone)
    assert restored.returncode == 0, restored.stdout + restored.stderr
    assert "Checkpoints newer than the backup" in restored.stdout
    assert "The ledger is intact" in restored.stdout
    script = f"{_LOOK_AT_THE_RESTORED_SITE}\nfrom review.operations import backup; import pathlib\n"
    script += "backup.write(pathlib.Path('second'))"
    seen = site.command("shell", "--no-imports", "--command", script, **alone)
    assert "newer than the backup. That is not tampering" in seen.stdout, seen.stderr
    assert "E11,2015-01-01" in seen.stdout

    site.sql("CREATE DATABASE again", database="postgres")
    elsewhere = {"DATABASE_URL": site.environment("migrate")["DATABASE_URL"].removesuffix("lookback") + "again"}
    elsewhere |= {"LOOKBACK_FILE_STORE": None, "LOOKBACK_ARCHIVE": None, "LOOKBACK_HOME": str(site.folder / "third")}
    again = site.command("restore", "second", service="migrate", **elsewhere)
    assert again.returncode == 0, again.stdout + again.stderr
    assert site.sql("SELECT count(*) > 0 FROM hours_timerecord", service="web", database="again") == [(True,)]
