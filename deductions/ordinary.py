"""The shortcut for pay runs.

Most lines have a well-known code that no law limits. Those are judged here, column by column, and an order or an
unknown code beside them goes to `limited`. A person with an odd cell, or a paycheck sent before, takes the long way.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial
from typing import Any

import polars as pl

from aca_core import bulk, frames
from aca_core.intake import shortcuts, storage
from aca_core.intake.columnar import UNTOUCHED, Columns, Judged, in_json, joined
from aca_core.intake.kinds import KINDS
from aca_core.intake.models import Batch
from aca_core.intake.outcomes import CellReader, Problem
from aca_core.intake.pieces import Lines, PackedLine
from deductions import cells, limited, resends
from deductions.lines import described
from deductions.router import Router
from deductions.rules import kinds, routing
from deductions.rules.paycheck import CLASSIFIED, PROVISIONAL
from deductions.rules.registry import Registry

_PAYCHECK = ["employee_id", "pay_date", "check_id"]
_OTHER_FIGURES = cells.OF_THE_PAYCHECK[2:]
_OF_A_CODE = {
    "code_form": pl.String, "status": pl.String, "kind": pl.String, "treatment": pl.String,
    "lowers_income_tax": pl.Boolean, "lowers_fica": pl.Boolean, "confidence": pl.Int64, "rule": pl.String,
}  # fmt: skip
_WHO = pl.col("employee_id")


def judge_chunk(batch: Batch, lines: Sequence[PackedLine]) -> Judged:
    router, lines, names = Router(batch), Lines.of(lines), storage.columns_of(KINDS[batch.kind])
    if router.policy.all_post_tax or router.has_overrides:
        return Judged(names, shortcuts.the_long_way(batch, lines))
    rows = _in_plain_paychecks(_read(batch, router.registry, lines))
    rows = rows.filter(~_WHO.is_in(_sent_before(batch, rows)), _WHO.is_in(_employed(batch, rows)))
    others = shortcuts.the_long_way(batch, Lines(lines.frame.join(rows, "employee_id", "anti")))
    if rows.is_empty():
        return Judged(names, others)
    rows = rows.with_columns(fingerprint=_fingerprints(rows))
    others, rows = others + limited.stored(batch, router, rows), rows.filter(~limited.NEEDS_THE_RULES)
    return Judged(names, others, [_stored(batch, router, names, rows)] if rows.height else [])


def _meaning(registry: Registry, texts: tuple[str]) -> tuple[Any, ...] | None:
    """All that a code says of its lines, if it has one meaning and no limit. Otherwise, only its form."""
    with suppress(Problem):
        form, meaning = cells.form_of(texts[0]), registry.plain_meaning(texts[0])
        if meaning and not routing.has_limit(meaning):
            tax = (meaning.kind, meaning.treatment, *kinds.tax_effect(meaning.kind, meaning.treatment))
            status = CLASSIFIED if meaning.is_sure else PROVISIONAL
            return form, status, *tax, meaning.confidence, f"{meaning.basis}; {routing.NO_LIMIT}"
        return form, *[None] * (len(_OF_A_CODE) - 1)
    return None


@lru_cache(2)
def _meanings(registry: Registry) -> frames.Memory:
    return frames.Memory(partial(map, partial(_meaning, registry)), _OF_A_CODE)


def _cents(reader: CellReader, texts: pl.Series) -> pl.Series:
    """Null where the text is blank or cannot be read."""

    def one(text: tuple[str]) -> tuple[int | None] | None:
        with suppress(Problem):
            return (cells.cents_in(reader, {"amount": text[0]}, "amount", signed=True),)
        return None

    is_plain = texts.str.contains(r"^[0-9]{1,9}\.[0-9]{2}$") & (not reader.decimal_comma)
    plain = texts.str.replace(".", "", literal=True).cast(pl.Int64, strict=False)
    if is_plain.all():
        return plain
    rest = frames.each_distinct(texts.set(is_plain, "").to_frame(), one, cents=pl.Int64)
    return plain.zip_with(is_plain, rest.to_series())


def _read(batch: Batch, registry: Registry, lines: Lines) -> pl.DataFrame:
    """Every line with its facts, and whether it `is_plain` in itself."""
    reader, blank = KINDS[batch.kind].reader(batch), lines.blank()
    today = batch.uploaded_at.astimezone(batch.employer.zone).date()
    values: Mapping[str, pl.Series] = dict.fromkeys(KINDS[batch.kind].schema.by_name, blank) | lines.values(
        batch.mapping
    )

    def pay_date(texts: tuple[str]) -> tuple[date] | None:
        with suppress(Problem):
            return (cells.pay_date_in({"pay_date": texts[0]}, reader, today),)
        return None

    def other_figures(texts: tuple[str, ...]) -> tuple[str] | None:
        with suppress(Problem):
            return (described(cells.other_figures(dict(zip(others, texts, strict=True)), reader)),)
        return None

    others = [name for name in _OTHER_FIGURES if values[name] is not blank] or _OTHER_FIGURES[:1]
    gross, withholding = _cents(reader, values["gross_pay"]), _cents(reader, values["required_withholding"])
    rows = lines.frame.drop("cells").with_columns(
        *_meanings(registry).of(values["deduction_code"].to_frame()),
        *frames.each_distinct(values["pay_date"].to_frame(), pay_date, pay_date=pl.Date),
        *frames.each_distinct(pl.DataFrame({name: values[name] for name in others}), other_figures, others=pl.String),
        code=values["deduction_code"],
        check_id=values["check_id"],
        amount_cents=_cents(reader, values["amount"]),
        gross=gross,
        withholding=withholding,
    )
    return rows.with_columns(
        is_plain=pl.all_horizontal(
            lines.are_sound(batch.mapping),
            values["arrears_amount"] == "",
            (values["gross_pay"] == "") | gross.is_not_null(),
            (values["required_withholding"] == "") | (withholding >= 0),
            pl.col("code_form", "pay_date", "others").is_not_null(),
            pl.col("amount_cents") >= 0,
        ).fill_null(False)
    )


def _in_plain_paychecks(rows: pl.DataFrame) -> pl.DataFrame:
    """The lines of those whose every paycheck agrees with itself, repeats no line and takes no more than its pay."""
    amount, gross = pl.col("amount_cents"), pl.col("gross").first()
    rows = rows.filter(pl.col("is_plain").all().over(_WHO)).sort(*_PAYCHECK, "code_form", amount)

    def as_above(*names: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in names)

    is_odd = as_above(*_PAYCHECK) & (
        ~as_above("gross", "withholding", "others") | as_above("code_form", "amount_cents")
    )
    rows = rows.with_columns(
        paycheck=(~as_above(*_PAYCHECK)).cum_sum(),
        is_odd=is_odd,
        taken=amount * ~pl.col("kind").is_in(list(kinds.NOT_DEDUCTIONS)).fill_null(False),
    )
    pay = (gross - pl.col("withholding").first().fill_null(0)).clip(0)
    is_over = (pl.col("taken").sum() > pay).fill_null(False).over("paycheck")
    return rows.filter(~(pl.col("is_odd") | is_over).any().over(_WHO))


def _sent_before(batch: Batch, rows: pl.DataFrame) -> set[int]:
    if not resends.may_hold(batch, rows["pay_date"].unique().to_list()):
        return set()
    paychecks = set(rows.unique("paycheck").select(_PAYCHECK).rows())
    return {key[0] for key in resends.holders(batch, paychecks) if key in paychecks}


def _employed(batch: Batch, rows: pl.DataFrame) -> list[int]:
    people = rows["employee_id"].unique()
    if batch.add_employees:
        return people.to_list()
    query = "SELECT array_agg(employee_id) FROM workforce_employment WHERE employee_id = ANY(%s::bigint[])"
    return list(bulk.execute(query, (frames.array_of(people),))[0][0] or ())


def _fingerprints(rows: pl.DataFrame) -> pl.Series:
    """As `lines.fingerprint_of`, for rows in order of paycheck, code and amount."""
    each = joined(["[", *in_json(rows["code_form"]), ",", *in_json(rows["amount_cents"]), ",0]"])
    paychecks = rows.with_columns(lines=each).group_by("paycheck", maintain_order=True)
    whole = paychecks.agg("lines", pl.len(), pl.col("gross", "withholding", "others").first())
    figures = [piece for name in ("gross", "withholding", "others") for piece in (",", *in_json(whole[name]))]
    hashes = frames.hashes(joined(["[[", whole["lines"].list.join(","), "]", *figures, "]"]))
    return hashes.bin.head(8).bin.reinterpret(dtype=pl.Int64, endianness="big").gather(rows["paycheck"].rle_id())


def _stored(batch: Batch, router: Router, names: Sequence[str], rows: pl.DataFrame) -> Columns:
    essence = ("pay_date", "check_id", "code_form", "amount_cents", "kind", "treatment")
    rows = rows.sort("line", "part").with_columns(  # The indexes take them in sooner in order.
        withheld_cents="amount_cents",
        essence=pl.format("{} {} {} {} {} {} None {}", *essence, "amount_cents"),
    )
    nothing = dict.fromkeys(("limit_cents", "working", "override_id"))
    columns = Columns(
        names, rows, UNTOUCHED | nothing | {"batch_id": batch.pk, "notes": "", "registry_version": router.version}
    )
    columns.add_outcome("essence")
    return columns
