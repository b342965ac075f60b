"""The demo's older hours, which its look-back statuses need."""

from review.area import Area
from review.demo import status

AREA = Area(demo_hours=status.backfill)
