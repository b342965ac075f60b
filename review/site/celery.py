"""The Celery application. Start a worker with `celery -A review.site.celery worker`."""

import gc
import os

from celery import Celery
from celery.signals import setup_logging, worker_init

from review.site import priority

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "review.site.settings")
app = Celery("lookback")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()


@setup_logging.connect
def _keep_djangos_logging(**_: object) -> None:
    """With a receiver here, Celery leaves the log as the settings made it."""


@worker_init.connect
def _yield_to_people(**_: object) -> None:
    priority.yield_to_people()


@worker_init.connect
def _calm_the_collector(**_: object) -> None:
    """The collector skips what is loaded. Jobs make many objects and few cycles, so it also runs far less often."""
    gc.freeze()
    gc.set_threshold(500_000)
