"""An audit package holds the evidence, and its script checks it with no Lookback and no libraries."""

import csv
import io
import json
import subprocess
import sys
import zipfile
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.core.management import call_command

from aca_core.ledger import book, notes
from aca_core.ledger.models import Entry
from aca_core.status import meter
from review.audit import check
from tests.company import Company, work
from tests.rows import as_csv, person
from tests.tampering import signed_off_batch, tamper


@pytest.fixture
def batch(company, cast, settings, tmp_path):
    settings.ARCHIVE = tmp_path / "archive"
    signed_off_batch(company.hire("E1"), 2023)
    other = Company(cast, name="Rival").hire("E1")
    with book.transaction():
        for each in (company, other):
            book.record("item.commented", None, "item:1", each.employer.pk, f"About {each.employer.name}")
    return signed_off_batch(company)


def download(api, employer, **scope):
    started = api.post("auditor", "audit-packages/", {"employer": employer.code, **scope})
    assert (started.status_code, started.json()["state"]) == (202, "building")
    address = f"audit-packages/{started.json()['id']}/"
    assert api.get("auditor", f"{address}archive/").status_code == 409
    assert started.json()["progress"]["doing"] == "Waiting for a worker"
    steps = []
    with meter.telling(steps.append):
        work()
    assert {"Copying the files and their rows", "Copying the ledger"} <= {step.doing for step in steps}
    content = api.get("auditor", f"{address}archive/").getvalue()
    assert api.get("auditor", address).json()["sha256"] == sha256(content).hexdigest()
    return zipfile.ZipFile(io.BytesIO(content))


def table(package, name):
    return list(csv.DictReader(io.StringIO(package.read(name).decode("utf-8-sig"))))


def test_a_years_package_passes_its_own_check_away_from_lookback(api, batch, tmp_path):
    package = download(api, batch.employer, year=2025)
    package.extractall(tmp_path / "unpacked")
    alone = [sys.executable, "-I", "-S", tmp_path / "unpacked/check.py", "--key"]
    passed = subprocess.run([*alone, notes.public_key()], capture_output=True, text=True)
    assert (passed.returncode, passed.stdout[:6]) == (0, "PASSED"), passed.stdout
    assert subprocess.run([*alone, notes.public_key("another")], capture_output=True).returncode == 1

    roster, hours = json.loads(package.read("manifest.json"))["body"]["batches"]
    assert (package.read(roster["original"]), hours["name"]) == (as_csv([person("E1")]), "march 2025.csv")
    assert [row["hours"] for row in table(package, "reports/hours.csv") if row["month"] == "2025-03"] == ["21.00"]
    assert [row["username"] for row in table(package, "signatures.csv")] == ["compliance", "payroll"]
    (rejection,) = (row for row in table(package, "decisions.csv") if row["action"] == "rows.rejected")
    assert (rejection["who"], rejection["reason"]) == ("compliance", "Dana did not work that day")
    assert b'"lines": [5]' in package.read("changes.jsonl")
    everything = b"".join(map(package.read, package.namelist()))
    assert b"About Acme" in everything
    assert b"Rival" not in everything
    assert Entry.objects.filter(action="package.downloaded").count() == 1


def test_the_command_packs_one_batch(batch, tmp_path):
    call_command("audit_package", tmp_path / "one.zip", employer=batch.employer.code, batch=batch.pk)
    package = check.Package(tmp_path / "one.zip", [notes.public_key()])
    assert list(package.problems()) == []
    assert [name for name in package.names() if "originals" in name] == [f"originals/{batch.pk}-march_2025.csv"]


def test_the_check_finds_each_change_even_if_the_manifest_is_signed_again(api, batch, tmp_path):
    package = download(api, batch.employer, batch=batch.pk)

    def problems(name, old, new, is_signed_again=True):
        files = {each: package.read(each) for each in package.namelist()}
        assert old in files[name]
        files[name] = files[name].replace(old, new, 1)
        if is_signed_again:
            body = json.loads(files["manifest.json"])["body"]
            body["files"][name] = sha256(files[name]).hexdigest()
            files["manifest.json"] = notes.sign(**body)
        with zipfile.ZipFile(tmp_path / "changed.zip", "w") as changed:
            for each, content in files.items():
                changed.writestr(each, content)
        return " ".join(check.Package(tmp_path / "changed.zip", []).problems())

    rows, last_link = f"rows/{batch.pk}.jsonl", package.read("ledger/chain.jsonl").splitlines(True)[-2:]
    assert problems("decisions.csv", b"Dana", b"Lena", False) == "decisions.csv is changed or missing."
    assert problems("manifest.json", b"Acme", b"Acne", False) == "manifest.json does not match its signature."
    assert "original is not the file" in problems(f"originals/{batch.pk}-march_2025.csv", b",8", b",9")
    assert "line 2 is not as the ledger records it" in problems(rows, b"28800000000", b"28800000001")
    assert "1 rows that the ledger records are missing" in problems(rows, package.read(rows).splitlines(True)[0], b"")
    assert "has been changed" in problems("ledger/chain.jsonl", b"rows.rejected", b"rows.accepted")
    assert "does not lead to the signed checkpoint" in problems("ledger/chain.jsonl", b"".join(last_link), b"")
    assert "reasons that people gave" in problems("ledger/reasons.jsonl", b"Dana", b"Lena")
    assert "checkpoint.json does not match" in problems("ledger/checkpoint.json", b'"at":"2', b'"at":"1')


def test_no_package_is_made_of_a_damaged_ledger(api, batch):
    tamper("UPDATE ledger_entry SET text = text || ' ' WHERE action = 'rows.rejected'")
    pk = api.post("auditor", "audit-packages/", {"employer": batch.employer.code, "year": 2025}).json()["id"]
    work()
    answer = api.get("auditor", f"audit-packages/{pk}/").json()
    assert (answer["state"], "is not as it was written" in answer["message"]) == ("failed", True)


@pytest.mark.parametrize("scope", [{}, {"year": 2025, "batch": 1}, {"year": 1999}, {"batch": 10**30}])
def test_a_package_needs_one_year_or_one_of_the_employers_batches(api, company, scope):
    assert api.post("auditor", "audit-packages/", {"employer": company.code, **scope}).status_code == 400


@pytest.mark.parametrize("seed", range(4))
def test_the_scripts_ed25519_agrees_with_the_library(seed):
    private, message = Ed25519PrivateKey.from_private_bytes(bytes([seed]) * 32), b"signed" * seed
    key, signature = private.public_key().public_bytes_raw(), private.sign(message)
    assert check.is_signed(key, message, signature)
    assert not check.is_signed(key, message + b".", signature)
    assert not check.is_signed(key, message, bytes([signature[0] ^ 1]) + signature[1:])
    stretched = (int.from_bytes(signature[32:], "little") + check.ORDER).to_bytes(32, "little")
    assert not check.is_signed(key, message, signature[:32] + stretched)
