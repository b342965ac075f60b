from django.apps import AppConfig


class HoursConfig(AppConfig):
    name = "aca_core.hours"

    def ready(self) -> None:
        from aca_core.hours.kind import TimeKind
        from aca_core.hours.ordinary.judging import judge_chunk
        from aca_core.intake import kinds, shortcuts

        kinds.register(TimeKind())
        shortcuts.SHORTCUTS["time"] = shortcuts.when_worth_it(judge_chunk)
