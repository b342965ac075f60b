from django.db import migrations

from aca_core.intake.planning import forget_batch_sizes


class Migration(migrations.Migration):
    dependencies = [("status", "0004_add_tasks_and_shortlists")]

    operations = [forget_batch_sizes("status_jobchangerow")]
