"""The shortcut for time files.

Nearly every row is an ordinary shift, day or period: readable, within employment, away from a clock change, and
touching no other row. Those are accepted here column by column, with each distinct cell read once. Every other row
takes the long way through `hours.rules`, which alone can quarantine, exclude or find a duplicate.
"""
