"""Accounts, the ledger, audit packages, alerts and metrics."""

from importlib import import_module

from django.urls import path

from review.api import trust as api
from review.api import users
from review.area import Area, MenuEntry
from review.screens import accounts, alerts, ledger, signing_in

for registering in ("accounts.sessions", "operations.overdue"):
    import_module(f"review.{registering}")

AREA = Area(
    screens=[
        *signing_in.PAGES,
        path("setup/<str:secret>/", accounts.setup, name="setup"),
        path("account/", accounts.account, name="account"),
        path("users/", accounts.users, name="users"),
        path("users/new/", accounts.edit_user, name="add-user"),
        path("users/<int:pk>/", accounts.edit_user, name="user"),
        path("ledger/", ledger.ledger, name="ledger"),
        path("e/<slug:employer>/audit-packages/", ledger.audit_packages, name="audit-packages"),
        path("audit-packages/<int:pk>/", ledger.download_package, name="audit-package"),
        path("alerts/", alerts.alert_list, name="alerts"),
        path("alerts/<int:pk>/", alerts.follow, name="alert"),
    ],
    routes=[
        path("ledger/", api.Ledger.as_view()),
        path("ledger/checkpoints/", api.Checkpoints.as_view()),
        path("ledger/verifications/", api.Verifications.as_view()),
        path("audit-packages/", api.Packages.as_view()),
        path("audit-packages/<int:pk>/", api.OnePackage.as_view()),
        path("audit-packages/<int:pk>/archive/", api.PackageArchive.as_view()),
        path("metrics/", api.Metrics.as_view()),
        path("users/", users.Users.as_view()),
        path("users/<int:pk>/", users.OneUser.as_view()),
        path("users/<int:pk>/unlock/", users.Unlock.as_view()),
        path("users/<int:pk>/remove-second-step/", users.RemoveSecondStep.as_view()),
        path("tokens/", users.Tokens.as_view()),
        path("tokens/<int:pk>/revoke/", users.RevokeToken.as_view()),
    ],
    menu={
        "Records": [MenuEntry("Audit packages", "audit-packages")],
        "Lookback": [
            MenuEntry("Alerts", "alerts"),
            MenuEntry("Ledger", "ledger", "read_all"),
            MenuEntry("Users", "users", "read_all"),
        ],
    },
    did={
        "alert.tested": "sent a test alert",
        "key.rotated": "replaced the signing key",
        "ledger.restored": "restored a backup",
        "package.downloaded": "downloaded an audit package",
        "package.requested": "asked for an audit package",
        "user.locked": "locked an account after five wrong tries",
        "user.recovery_codes_replaced": "made new recovery codes",
        "user.second_step_added": "turned on two-step sign-in",
        "user.second_step_removed": "turned off two-step sign-in",
        "user.sign_on_linked": "used single sign-on for the first time",
        "user.unlocked": "unlocked an account",
    },
)
