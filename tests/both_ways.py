"""Sets what a shortcut stores beside what the rules would."""

from aca_core.intake import seals
from aca_core.intake.kinds import KINDS


def differences(batch, quick, slow):
    """Pairs that differ: of rows, and of the texts that are sealed."""
    model = KINDS[batch.kind].model
    texts = seals.texts_of(model, quick.names, quick.rows)
    texts += [text.encode() for columns in quick.ordinary for text in columns.texts()]
    sides = [(quick, slow), (texts, seals.texts_of(model, quick.names, slow))]
    return [
        pair for ours, theirs in sides for pair in zip(sorted(ours), sorted(theirs), strict=True) if pair[0] != pair[1]
    ]
