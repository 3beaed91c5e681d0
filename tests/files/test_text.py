import pytest

from dgplanner.files.text import decode

NAMES = "Água,São João\nMühle,Brücke\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_is_known_without_a_guess(encoding):
    assert decode(NAMES.replace("\n", "\r\n").encode(encoding), "a.csv") == (NAMES, None)


def test_a_row_added_in_a_code_page_does_not_garble_the_rest():
    text, guess = decode(NAMES.encode() + "École".encode("cp1252"), "a.csv")
    assert text == NAMES + "École"
    assert "utf-8" in guess and "cp1252" in guess


def test_a_code_page_that_is_partly_valid_utf8_is_not_taken_for_it():
    names = "变电站,医院\n学校,水泵站\n农场,市场\n" * 5
    assert decode(names.encode("gbk"), "a.csv")[0] == names
