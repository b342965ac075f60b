import polars as pl
import pytest

from aca_core import frames


def test_frames_made_ahead_come_in_order_and_an_error_comes_in_its_place():
    def making():
        yield from (pl.DataFrame({"n": range(size)}) for size in (2, 0, 1))
        raise ValueError("unreadable")

    heights = []
    with pytest.raises(ValueError, match="unreadable"):
        heights.extend(frame.height for frame in frames.made_ahead(making()))
    assert heights == [2, 0, 1]


@pytest.mark.parametrize(
    ("texts", "expected"), [([], False), ([None], False), (["é€", "", None], False), (["a", None, 'b"'], True)]
)
def test_a_character_is_found_in_any_text(texts, expected):
    assert frames.hold_any(pl.Series(texts, dtype=pl.String), b'"\\') is expected
