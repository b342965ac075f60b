"""A cell that must be one of a few words is never taken for one that it does not spell."""

import pytest

from aca_core.intake.outcomes import CellReader, Problem
from aca_core.intake.roster import CHOICES
from deductions import cells
from deductions.columns import DEDUCTIONS

READER = CellReader(DEDUCTIONS)


@pytest.mark.parametrize("text", ["S", "s", "S."])
def test_a_lone_s_is_read(text):
    read = [READER.choice({name: text}, name, CHOICES[name]) for name in ("aca_class", "pay_basis")]
    assert read == ["seasonal", "salaried"]
    assert cells.other_figures({"pay_frequency": text}, READER) == {"frequency": "semimonthly"}


@pytest.mark.parametrize("text", ["?", "***", "Еженедельно", "全职"])
def test_signs_and_other_scripts_are_refused(text):
    for name, known in CHOICES.items():
        with pytest.raises(Problem):
            READER.choice({name: text}, name, known)
    with pytest.raises(Problem):
        cells.other_figures({"pay_frequency": text}, READER)
