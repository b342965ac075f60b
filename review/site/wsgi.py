import gc
import os
from pathlib import Path

from django.core.wsgi import get_wsgi_application
from django.template import Engine
from django.urls import reverse


def _load_every_screen() -> None:
    """Or each process would make someone wait for each one."""
    reverse("home")
    engine = Engine.get_default()
    for folder in map(Path, engine.dirs):
        for path in folder.rglob("*.html"):
            engine.get_template(path.relative_to(folder).as_posix())


os.environ.setdefault("DJANGO_SETTINGS_MODULE", "review.site.settings")
application = get_wsgi_application()
_load_every_screen()
gc.freeze()  # The forked processes then share what is loaded, and exit without sweeping it.
gc.set_threshold(10_000, 50, 50)  # Short, frequent passes: a long one would hold up a page.
