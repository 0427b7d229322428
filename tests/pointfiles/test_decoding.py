"""Labels come out as they were typed, in each encoding that spreadsheets and Windows use."""

import pytest

from polybench.errors import InputError
from polybench.pointfiles.decoding import to_utf8
from polybench.pointfiles.formats import HEAD_BYTES

WESTERN = ["x", "Höhe", "été", "°C", "µm", "€", "ÄÖÜ", "Ã", "½", "–1", "1\xa0200"]
OTHERS = ["−2", "αβγ", "東京", "Київ", "Łódź", "🙂", "é\x1b[2J", "# coding: cp1252 é", "MZ é"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize("rows", [1, 200])
def test_words_survive_above_and_below_the_numbers(encoding, rows):
    numbers = "".join(f"{k}.5\t{k % 7}\n" for k in range(rows))
    for word in WESTERN + OTHERS * (encoding in UNICODE):
        for text in (f"{word}\ty\n{numbers}", f"{numbers}{word}\t1\n"):
            assert to_utf8(text.replace("\n", "\r\n").encode(encoding), "f").decode() == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_at_the_end_of_a_long_file_decides_its_encoding(encoding):
    text = "1,2\n" * 100_000 + "é,3\n"
    assert to_utf8(text.encode(encoding) + b"\x1a", "f").decode() == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
def test_the_head_of_a_file_may_end_within_a_character(read, encoding):
    for padding in range(4):
        content = "#" + " " * padding + "🙂 12" * HEAD_BYTES + "\n1,2\n3,5\n"
        assert read(content.encode(encoding)) == [[1, 2], [3, 5]]


def test_a_wide_text_that_is_cut_within_a_character_is_refused(read):
    with pytest.raises(InputError, match="cut short"):
        read("1,2\n3,4\n5,6\n".encode("utf-16")[:-1])
