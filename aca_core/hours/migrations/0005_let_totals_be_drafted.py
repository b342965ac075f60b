"""A batch writes its totals beside the present ones while it posts, so the key must tell the two apart."""

from django.db import migrations, models

_KEY = "ALTER TABLE hours_monthhours DROP CONSTRAINT hours_monthhours_pkey, ADD PRIMARY KEY (employee_id, month{})"


class Migration(migrations.Migration):
    dependencies = [("hours", "0004_forget_batch_sizes")]

    operations = [
        migrations.AddField("monthhours", "drafted_by", models.BigIntegerField(db_default=0)),
        migrations.RunSQL(_KEY.format(", drafted_by"), _KEY.format("")),
    ]
