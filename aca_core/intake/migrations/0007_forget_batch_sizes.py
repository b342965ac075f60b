from django.db import migrations

from aca_core.intake.planning import forget_batch_sizes


class Migration(migrations.Migration):
    dependencies = [("intake", "0006_keep_subtotals")]

    operations = [forget_batch_sizes("intake_rosterrow")]
