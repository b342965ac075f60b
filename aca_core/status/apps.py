from importlib import import_module

from django.apps import AppConfig

_REGISTERING = (
    "amended", "amendments", "job_changes", "policies", "schedule", "state_quarters", "tasks", "upkeep", "verification",
)  # fmt: skip


class StatusConfig(AppConfig):
    name = "aca_core.status"

    def ready(self) -> None:
        from aca_core.intake import kinds
        from aca_core.status.job_change_files import JobChangeKind

        kinds.register(JobChangeKind())
        for registering in _REGISTERING:
            import_module(f"{self.name}.{registering}")
