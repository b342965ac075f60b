"""Subtotals, and no compression by PostgreSQL of bytes that are already compressed, or are hashes."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0005_keep_tallies"),
    ]

    operations = [
        migrations.CreateModel(
            name="Subtotal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("payload", models.BinaryField()),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="intake.batch"
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["batch", "name"], name="intake_subt_batch_i_1012e6_idx")],
            },
        ),
        *(
            migrations.RunSQL(
                f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL",
                f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTENDED",
            )
            for table, column in (
                ("intake_piece", "payload"),
                ("intake_subtotal", "payload"),
                ("intake_manifestpiece", "outcomes"),
            )
        ),
    ]
