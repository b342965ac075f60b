"""The real settings, in a data folder that lasts for one run."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="lookback-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith("LOOKBACK_") or name in ("DATABASE_URL", "REDIS_URL")]:
    del os.environ[_name]
os.environ["LOOKBACK_HOME"] = _home
os.environ.setdefault("TEST_RUN_HOME", _home)  # The first process's, which its workers inherit.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright keeps an event loop in the tests' thread.

from review.site.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
