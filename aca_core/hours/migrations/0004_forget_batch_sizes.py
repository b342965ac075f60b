from django.db import migrations

from aca_core.intake.planning import forget_batch_sizes


class Migration(migrations.Migration):
    dependencies = [("hours", "0003_index_leave_and_schedules")]

    operations = [forget_batch_sizes("hours_timerecord")]
