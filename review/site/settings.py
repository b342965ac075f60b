"""Settings. Everything that differs between installations comes from the environment; see docs/operations.md."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ

from review.site import home, postgres

django_stubs_ext.monkeypatch()
env = environ.Env()
_here = Path(__file__).resolve().parent

SECRET_KEY = home.secret("django")
DATA_KEY = home.secret("data")
SIGNING_KEY = home.secret("signing")
RETIRED_KEYS = [*home.retired_keys(), *env.str("LOOKBACK_RETIRED_KEYS", "").split()]
ARCHIVE = env.str("LOOKBACK_ARCHIVE", "") or str(home.private_folder("archive"))
ARCHIVE_DAYS = max(env.int("LOOKBACK_ARCHIVE_DAYS", 2557), 1)
CHECKPOINT_SECONDS = env.int("LOOKBACK_CHECKPOINT_SECONDS", 600)
ALERT_URLS = env.str("LOOKBACK_ALERT_URLS", "").split()
FILE_STORE = env.str("LOOKBACK_FILE_STORE", "") or str(home.private_folder("files"))
S3_ENDPOINT = env.str("LOOKBACK_S3_ENDPOINT", "")
FILE_UPLOAD_TEMP_DIR = str(home.private_folder("tmp"))
CHUNK_BYTES = env.int("LOOKBACK_CHUNK_BYTES", 500_000)
DATA_UPLOAD_MAX_MEMORY_SIZE = 50 * 1024**2
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

DEBUG = False
PUBLIC_URL = env.str("LOOKBACK_URL", "").rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(env.url("LOOKBACK_URL").hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
if PUBLIC_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
WEB_PROCESSES = env.int("LOOKBACK_WEB_PROCESSES", 2)

EMBEDDED_DATABASE = not env.str("DATABASE_URL", "")
DATABASES = {"default": postgres.connection_settings() if EMBEDDED_DATABASE else env.db()}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
APPLICATION_ROLE = env.str("LOOKBACK_APPLICATION_ROLE", "")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "review",
    "review.accounts",
    "aca_core.law",
    "aca_core.ledger",
    "aca_core.workforce",
    "aca_core.intake",
    "aca_core.hours",
    "aca_core.status",
    "aca_core.coverage",
    "aca_core.filing",
    "deductions",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_htmx",
    "drf_spectacular",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "review.site.middleware.log_requests",
    "review.site.middleware.guard",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "review.site.middleware.FormGate",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "review.accounts.sessions.expiry",
]
ROOT_URLCONF = "review.site.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside this package; a checkout keeps them at its root.
        "DIRS": [_here / "templates" if (_here / "templates").is_dir() else _here.parent.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "review.screens.frame.context",
            ],
            "builtins": [
                "review.templatetags.lookback",
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
            ],
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
CSRF_FAILURE_VIEW = "review.screens.frame.stale_page"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
IDLE_SECONDS = 60 * env.int("LOOKBACK_IDLE_MINUTES", 30)
REQUIRE_TOTP = env.bool("LOOKBACK_REQUIRE_TOTP", False)
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
# Every web process must share the count of wrong passwords, and the codes already used.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "lookback_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
ACCOUNT_ADAPTER = "review.accounts.adapters.Accounts"
ACCOUNT_USER_MODEL_EMAIL_FIELD = None
ACCOUNT_SIGNUP_FIELDS = ["username*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = SOCIALACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_RATE_LIMITS = {"login_failed": "5/15m/key", "login": "120/m/ip"}
MFA_ADAPTER = "review.accounts.adapters.SecondStep"
MFA_TOTP_ISSUER = "Lookback"
MFA_TOTP_TOLERANCE = 1
MFA_ALLOW_UNVERIFIED_EMAIL = True
SOCIALACCOUNT_ADAPTER = "review.accounts.adapters.SingleSignOn"
SOCIALACCOUNT_LOGIN_ON_GET = True  # The policy's `form-action` would stop a form's redirect to the provider.
OIDC_NAME = env.str("LOOKBACK_OIDC_NAME", "") or "single sign-on" if env.str("LOOKBACK_OIDC_ISSUER", "") else ""
OIDC_CLAIM = env.str("LOOKBACK_OIDC_CLAIM", "") or "email"
if OIDC_NAME:
    _provider = {
        "provider_id": "sso",
        "name": OIDC_NAME,
        "client_id": env.str("LOOKBACK_OIDC_CLIENT_ID"),
        "secret": env.str("LOOKBACK_OIDC_SECRET"),
        "settings": {"server_url": env.str("LOOKBACK_OIDC_ISSUER").rstrip("/"), "oauth_pkce_enabled": True},
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider]}}

TIME_ZONE = "UTC"
USE_I18N = False

SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True
SIMPLE_HISTORY_REVERT_DISABLED = True

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["review.api.gate.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["review.api.gate.HasRole"],
    "DEFAULT_PARSER_CLASSES": ["review.api.gate.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "review.api.naming.Schema",
    "EXCEPTION_HANDLER": "review.api.base.explain",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Lookback",
    "VERSION": "1",
    "DESCRIPTION": "Hours and money are decimal strings. Every refusal has a `message` that names its cause.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],
}

SWEEP_SECONDS = env.float("LOOKBACK_SWEEP_SECONDS", 5)
CELERY_BROKER_URL = env.str("REDIS_URL", "") or "filesystem://localhost//"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {"socket_connect_timeout": 2, "max_retries": 1}
if CELERY_BROKER_URL.startswith("filesystem:"):
    CELERY_BROKER_TRANSPORT = "review.site.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(home.private_folder("broker", "queue")),
        "data_folder_out": str(home.private_folder("broker", "queue")),
        "polling_interval": 0.03,
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_DB_REUSE_MAX = 10_000  # Or Celery would connect afresh for each task, and a new connection starts cold.
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
# A message only wakes a worker, so there is nothing to redeliver. With no prefetch limit, the file broker never
# stalls waiting for an acknowledgement.
CELERY_WORKER_PREFETCH_MULTIPLIER = 0
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "lookback.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": 5 + SWEEP_SECONDS}},
}

LOG_LEVEL = env.str("LOOKBACK_LOG_LEVEL", "WARNING").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"text": {"()": "review.site.logs.Text"}, "json": {"()": "review.site.logs.Json"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": env.str("LOOKBACK_LOG_FORMAT", "text")}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        **{package: {"level": LOG_LEVEL} for package in ("aca_core", "deductions", "review")},
    },
}
