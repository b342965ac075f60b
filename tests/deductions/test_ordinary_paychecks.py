"""The shortcut must store exactly what the long way would."""

import random
from unittest.mock import patch

from aca_core.intake import shortcuts
from deductions import ordinary
from deductions.models import RoutingDecision
from tests.both_ways import differences
from tests.deductions.pay import ALIASES, Payroll, line
from tests.tampering import damage

FOR_THE_RULES = ["GARN", "CHILD", "LEVY", "UNIFORM", "MED", "FIT", "LOCAL", "ZQ"]
ODD = {
    "deduction_code": ["GARN", "MED", "ZQ", "401k_v2", "odd_v2", "FIT", "LOCAL", "--", ""],
    "amount": ["-5", "0", "$1,000.00", "5.005", "12.30", "x", "", "801"],
    "pay_date": ["3/14/2025", "2025-03-21", "1999-01-01", "2099-01-01", ""],
    "check_id": ["7", 'a"\\\t{}'],
    "arrears_amount": ["0.50"],
    "gross_pay": ["", "1,000", "-10", "5", "x"],
    "required_withholding": ["", "-1", "x"],
    "hours_worked": ["", "40:00", "x"],
    "work_state": ["CA", "Mars"],
    "employee_id": ["STRANGER", ""],
}


def random_run(seed):
    pick, rows = random.Random(seed), []
    for number in range(300):
        own = [
            line(code, str(pick.randrange(1, 90)), f"E{number}") for code in pick.choices(("401K", "DUES", "HSA"), k=3)
        ]
        own += [
            line(code, str(pick.randrange(1, 330)), f"E{number}")
            for code in pick.sample(FOR_THE_RULES, pick.choice((0, 0, 1, 2, 3)))
        ]
        own = [row | {"levy_exempt_amount": "300"} for row in own]
        if number % 2:
            name = pick.choice(list(ODD))
            change = {name: pick.choice(ODD[name])}
            own = [row | change if at == 0 or number % 4 == 1 else row for at, row in enumerate(own)]
        rows += own
    return rows


def test_both_ways_store_the_same(cast):
    more = [
        {"code": "DUES", "kind": "dues"},
        {"code": "LEVY", "kind": "tax_levy"},
        {"code": "HSA", "kind": "hsa"},
        {"code": 'ODD "(\\,)', "kind": "dues"},
        {"code": "LOCAL", "kind": "dues", "state": "CA"},
    ]
    payroll = Payroll(cast, ALIASES + [each | {"treatment": "POST_TAX"} for each in more])
    payroll.hire(*(f"E{number}" for number in range(300)))
    long_way, results, the_long_way = [], [], shortcuts.the_long_way

    def counting(batch, lines):
        long_way.append(len(lines))
        return the_long_way(batch, lines)

    def both_ways(batch, lines):
        with patch.object(shortcuts, "the_long_way", counting):
            quick = ordinary.judge_chunk(batch, lines)
        results.append((len(quick), differences(batch, quick, the_long_way(batch, lines))))
        return quick

    with patch.dict(shortcuts.SHORTCUTS, deductions=both_ways):
        payroll.run(*random_run(1)[:450])
        newest = payroll.run(*random_run(2)[:1200])
    assert results == [(450, []), (1200, [])]
    assert damage() == []
    alike = ("line", "kind", "treatment", "limit_cents", "withheld_cents", "working", "cause", "registry_version")
    decided = RoutingDecision.objects.filter(batch=newest).order_by("line", "pk").distinct("line")
    assert list(decided.values_list(*alike, "routing_decision", "regulatory_rule_applied", "confidence_score")) == [
        (*(getattr(row, name) for name in alike), row.status, row.rule, row.confidence_score)
        for row in payroll.rows(newest)
        if row.rule
    ]
    assert 0 < long_way[0] < 225
