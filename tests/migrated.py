"""An empty database, migrated once a run and copied, since migrating takes longer than most test modules."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path


def copy_into(home):
    """Gives a data folder that database and its password. The other keys stay the folder's own."""
    run = Path(os.environ["TEST_RUN_HOME"])
    model = run / "migrated"
    with (run / "migrating").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (model / "done").exists():
            migrate = [sys.executable, Path(__file__).parent.parent / "manage.py", "migrate"]
            subprocess.run(
                migrate, env=os.environ | {"LOOKBACK_HOME": str(model)}, check=True, stdout=subprocess.DEVNULL
            )
            (model / "done").touch()
    (home / "keys").mkdir(mode=0o700, parents=True, exist_ok=True)
    shutil.copy(model / "keys/database", home / "keys")
    subprocess.run(["cp", "-Rp", model / "postgres", home], check=True)  # `copytree` would lose its owner.
