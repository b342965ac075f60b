"""What PostgreSQL's planner is told about tables of rows. Migrations call this, so its SQL must not change."""

from django.db import migrations


def forget_batch_sizes(*tables: str) -> migrations.RunSQL:
    """A batch that came after the last ANALYZE is taken to have one row, so finding one of its rows reads them all.

    With no statistics, every batch is taken for a two-hundredth of the table. Restating the type drops the old ones.
    """
    return migrations.RunSQL(
        [f"ALTER TABLE {table} ALTER batch_id SET STATISTICS 0, ALTER batch_id TYPE bigint" for table in tables],
        [f"ALTER TABLE {table} ALTER batch_id SET STATISTICS -1" for table in tables],
    )
