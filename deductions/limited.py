"""Routes the few lines of plain paychecks that need the rules, with the other lines set beside them."""

from collections import defaultdict

import polars as pl

from aca_core.intake import seals, splitting
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch
from aca_core.intake.pieces import Lines
from aca_core.intake.seals import Stored
from deductions.lines import Key, PayRunReader
from deductions.pay_runs import outcome_of
from deductions.router import Router
from deductions.rules.paycheck import Line

NEEDS_THE_RULES = pl.col("status").is_null()


def stored(batch: Batch, router: Router, rows: pl.DataFrame) -> list[Stored]:
    """`rows` are whole paychecks, as `ordinary` reads them. A limit never changes a line that has none itself."""
    rows = rows.filter(NEEDS_THE_RULES.any().over("paycheck"))
    if rows.is_empty():
        return []
    beside: dict[Key, list[Line]] = defaultdict(list)
    fingerprints: dict[Key, int] = {}
    facts = rows.select("employee_id", "pay_date", "check_id", "fingerprint", "code", "amount_cents", NEEDS_THE_RULES)
    for who, day, check, fingerprint, code, cents, needs_the_rules in facts.iter_rows():
        fingerprints[who, day, check] = fingerprint
        if not needs_the_rules and (meaning := router.plain_meaning(code)):
            beside[who, day, check].append(Line(cents, meaning))
    sources = splitting.source_rows(batch, Lines(rows.filter(NEEDS_THE_RULES)))
    reader = PayRunReader(batch, KINDS[batch.kind].reader(batch), sources)
    paychecks, _ = reader.gather(sources)  # Every cell has been read once already.
    return [
        seals.stored_form(batch.pk, outcome_of(key, fingerprints[key], decided, router.version))
        for key, gathered in paychecks.items()
        for decided in router.route(reader.paycheck(key, gathered), gathered, beside[key])
    ]
