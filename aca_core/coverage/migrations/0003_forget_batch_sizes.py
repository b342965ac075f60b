from django.db import migrations

from aca_core.intake.planning import forget_batch_sizes


class Migration(migrations.Migration):
    dependencies = [("coverage", "0002_guard_the_past")]

    operations = [
        forget_batch_sizes("coverage_offerrow", "coverage_raterow", "coverage_wagesrow", "coverage_dependentrow")
    ]
