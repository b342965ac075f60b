"""Pay runs, their queues and overrides, and the alias registry."""

from importlib import import_module

from django.urls import path

from review.api import deduction_bulk as bulk_api
from review.api import overrides as override_api
from review.api import registry as registry_api
from review.api.batches import Original
from review.approvals import registry as drafts
from review.approvals.batches import EVIDENCE
from review.area import Area, MenuEntry
from review.demo.pay_runs import load_pay_runs
from review.queues.deductions import flagged
from review.screens import batches, deduction_bulk, deduction_queues, pay_runs, registry

import_module("review.operations.pay_run_alerts")
EVIDENCE.update(deductions=pay_runs.review_of, aliases=drafts.evidence)
batches.PANELS.update(deductions=pay_runs.playbook_of, aliases=drafts.evidence)
batches.FLAGGED.update(deductions=flagged)

AREA = Area(
    screens=[
        path("e/<slug:employer>/pay-runs/", pay_runs.run_list, name="pay-runs"),
        path("e/<slug:employer>/queues/pending/code/", deduction_queues.code_page, name="pending-item"),
        path("e/<slug:employer>/queues/holds/line/", deduction_queues.hold_page, name="holds-item"),
        path("e/<slug:employer>/queues/pending/codes/", deduction_bulk.classify_codes, name="pending-bulk"),
        path("e/<slug:employer>/queues/holds/lines/", deduction_bulk.settle_holds, name="holds-bulk"),
        path("approvals/overrides/", deduction_bulk.approve_overrides, name="approve-overrides"),
        path("e/<slug:employer>/registry/", registry.registry_page, name="registry"),
        path("e/<slug:employer>/registry/<int:number>/", registry.registry_page, name="registry-version"),
        path("e/<slug:employer>/registry/alias/", registry.alias_page, name="alias"),
        path("e/<slug:employer>/registry/starter/", registry.adopt_starter, name="starter-registry"),
        path("batches/<int:batch>/evidence/", pay_runs.evidence, name="run-evidence"),
        path("batches/<int:batch>/compliance-report/", pay_runs.compliance_report, name="compliance-report"),
        path("batches/<int:batch>/route-again/", pay_runs.route_again, name="route-again"),
        path("batches/<int:batch>/deductions/<int:line>/<int:part>/", pay_runs.line_page, name="deduction"),
        path("overrides/<int:pk>/attachment/", pay_runs.attachment, name="override-attachment"),
    ],
    routes=[
        path("batches/<int:pk>/original/", Original.as_view()),
        path("batches/<int:pk>/overrides/", override_api.RunOverrides.as_view()),
        path("batches/<int:pk>/dry-run/", override_api.DryRun.as_view()),
        path("batches/<int:pk>/suggestions/", override_api.Suggestions.as_view()),
        path("batches/<int:pk>/route-again/", override_api.RouteAgain.as_view()),
        path("batches/<int:pk>/evidence/", override_api.RunEvidence.as_view()),
        path("batches/<int:pk>/compliance-report/", override_api.ComplianceReport.as_view()),
        path("batches/<int:pk>/replay/", registry_api.BatchReplay.as_view()),
        path("overrides/<int:pk>/", override_api.OneOverride.as_view()),
        path("overrides/<int:pk>/dry-run/", override_api.OverrideDryRun.as_view()),
        path("overrides/<int:pk>/approve/", override_api.Approve.as_view()),
        path("overrides/<int:pk>/decline/", override_api.Decline.as_view()),
        path("overrides/<int:pk>/attachment/", override_api.Attachment.as_view()),
        path("overrides/approvals/", bulk_api.ApproveSeveral.as_view()),
        path("employers/<slug:code>/queues/pending/decisions/", bulk_api.ClassifyCodes.as_view()),
        path("employers/<slug:code>/queues/holds/decisions/", bulk_api.SettleHolds.as_view()),
        path("employers/<slug:code>/deduction-evidence/", override_api.PeriodEvidence.as_view()),
        path("starter-registry/", registry_api.Starter.as_view()),
        path("employers/<slug:code>/registry/", registry_api.Versions.as_view()),
        path("employers/<slug:code>/registry/<int:number>/", registry_api.OneVersion.as_view()),
        path("employers/<slug:code>/registry/<int:number>/export/", registry_api.Export.as_view()),
    ],
    menu={
        "Deductions": [MenuEntry("Pay runs", "pay-runs"), "pending", "holds", MenuEntry("Alias registry", "registry")]
    },
    settings={
        "deductions": (
            "Deductions",
            ["flsa_scope", "unmatched", "unaffordable", "office_opens", "office_closes", "closed_days"],
        )
    },
    did={
        "limits.unchecked": "could not check the pay runs against changed limits",
        "override.approved": "approved the override",
        "override.declined": "declined the override",
        "override.proposed": "proposed an override",
        "override.unapplied": "could not apply the override",
        "registry.drafted": "drafted a registry version",
        "registry.published": "published a registry version",
        "routing.corrected": "added corrections for payroll's next run",
        "run.rerouted": "routed the run with the current registry",
    },
    words={
        "PRE_TAX": "Pre-tax",
        "POST_TAX": "Post-tax",
        "deductions": "Pay run",
        "aliases": "Alias",
        "hsa": "HSA",
        "fsa": "FSA",
        "pending_classification": "Pending classification",
        "affordability_unchecked": "Affordability could not be checked",
        "after_posting": "Settled after the run posted, so it is a correction for the next",
        "consumer_debt_assumed": "Read as a consumer debt, which withholds least",
        "dependents_unknown": "The number of dependents is not given, so nothing is safe to withhold",
        "exceeds_pay": "The paycheck's deductions are more than its pay",
        "head_of_family_assumed": "Read as a head of family, which withholds least",
        "highest_region": "No known locality, so the state's highest regional wage is used",
        "no_old_arrears_assumed": "Read as having no arrears over 12 weeks old",
        "no_waiver_assumed": "Read as having no written waiver",
        "one_week_assumed": "No pay frequency, so at most 40 hours count",
        "other_family_assumed": "Read as supporting another family, which withholds least",
        "repeated_line": "The paycheck has this code and amount more than once",
        "replaces_earlier": "Replaces this paycheck in an earlier run",
        "salary_basis": "Docking exempt staff can endanger the exemption",
        "shared_cap": "Shares a limit with other lines",
        "statewide_wage": "No known locality, so the statewide minimum wage is used",
        "unaffordable": "The premium passes no affordability safe harbor",
    },
    tones={
        **dict.fromkeys(("classified", "approved", "added"), "good"),
        **dict.fromkeys(("provisional", "proposed", "changed"), "info"),
        "pending_classification": "warn",
        **dict.fromkeys(("held", "removed"), "bad"),
    },
    employee_panels=[pay_runs.employee_panel],
    search=pay_runs.search,
    demo=load_pay_runs,
)
