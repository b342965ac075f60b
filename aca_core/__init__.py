"""Hours of service and what follows from them under the Affordable Care Act."""

import os

# Work is shared out by chunk among worker processes, so threads within each would only compete.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
