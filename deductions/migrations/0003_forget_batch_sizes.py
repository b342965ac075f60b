from django.db import migrations

from aca_core.intake.planning import forget_batch_sizes


class Migration(migrations.Migration):
    dependencies = [("deductions", "0002_guard_the_past")]

    operations = [forget_batch_sizes("deductions_deductionline", "deductions_routingdecision", "deductions_aliasrow")]
