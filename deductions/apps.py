from importlib import import_module

from django.apps import AppConfig


class DeductionsConfig(AppConfig):
    name = "deductions"

    def ready(self) -> None:
        from aca_core.intake import kinds, shortcuts
        from deductions import ordinary
        from deductions.alias_files import AliasKind
        from deductions.pay_runs import PayRunKind

        kinds.register(AliasKind())
        kinds.register(PayRunKind())
        shortcuts.SHORTCUTS["deductions"] = shortcuts.when_worth_it(ordinary.judge_chunk)
        import_module("deductions.verification")
