import pytest

from dgplanner.files.numbers import decimal_marks, read_number


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("12", 12, 12),
        ("0,455", None, 0.455),
        (".5", 0.5, None),
        ("1,200", 1200, 1.2),
        ("1.200,5", None, 1200.5),
        ("1\u202f200,5", None, 1200.5),
        ("1'200.5", 1200.5, None),
        ("12,34,567", 1234567, None),
        ("−1,5E-3", None, -0.0015),
        ("1.5D2", 150, None),
        ("1_000", None, None),
        ("1 2", None, None),
        ("nan", None, None),
        ("1e999", None, None),
    ],
)
def test_read_number(text, with_point, with_comma):
    assert (read_number(text, "."), read_number(text, ",")) == (with_point, with_comma)


def test_only_unambiguous_cells_prove_a_mark():
    assert decimal_marks(["1,200", "7", 2.5, "Smith, J."]) == set()
    assert decimal_marks(["1.200", "0,455"]) == {","}
    assert decimal_marks(["1.5", "1,5"]) == {".", ","}
