import random
from datetime import date
from decimal import Decimal

import pytest

from turnout import text
from turnout.errors import TurnoutError, listing, suggestion


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *[(written, "1234.5") for written in ("1234,5", "1 234,5", "1\u202f234.5", "1,234.5", "1.234,5", "1'234.5")],
        *[(written, "0.005") for written in ("0,005", ".005", "0,5 %", "0.5%", "5E-3", "5,0e-03")],
        *[(written, "1234567") for written in ("1,234,567", "1.234.567", "1 234 567", "+1234567.")],
        ("−2", "-2"),
        ("1.234", "1.234"),
        ("1234,567", "1234.567"),
        ("1 234,567", "1234.567"),
        ("1,234e3", "1234"),
    ],
)
def test_numbers_are_read_as_people_write_them(written, meant):
    assert text.number(written) == Decimal(meant)


@pytest.mark.parametrize(
    "written",
    ["", ".", "%", "nan", "inf", "1_000", "1 2", "1234 567", "1,2,3", "0,123,456", "31.12.2024", "1" * 99_999],
)
def test_what_is_no_number_is_refused_and_proves_no_decimal_mark(written):
    with pytest.raises(ValueError, match="not a number"):
        text.number(written)
    assert text.decimal_mark(written) is None


@pytest.mark.parametrize("written", ["1e31", "-1e-999"])
def test_a_number_out_of_range_is_not_rounded(written):
    with pytest.raises(ValueError, match="out of range"):
        text.number(written)


def test_a_currency_sign_is_pointed_out():
    with pytest.raises(ValueError, match=r'not a number\. Leave out the currency sign "€"'):
        text.number("60 000 €")


def test_three_digits_after_a_comma_need_the_files_decimal_mark():
    with pytest.raises(ValueError, match=r"ambiguous.*Write 1234% or 1\.2340%"):
        text.number("1,234 %")
    assert (text.number("1,234", mark=","), text.number("1,234", mark=".")) == (Decimal("1.234"), 1234)


@pytest.mark.parametrize(("group", "mark"), [(",", "."), (".", ","), (" ", ","), ("", "."), ("", ",")])
def test_a_formatted_number_reads_back(group, mark):
    generator = random.Random(1)
    for _ in range(500):
        value = Decimal(generator.randint(-(10**9), 10**9) // 10 ** generator.randrange(9)).scaleb(
            -generator.randrange(6)
        )
        assert text.number(f"{value:,f}".translate({ord(","): group, ord("."): mark}), mark) == value


def test_dates_are_iso_or_finnish():
    assert {text.day(written) for written in ("2024-02-01", "2024/02/01", "1.2.2024", "01. 02. 2024")} == {
        date(2024, 2, 1)
    }
    with pytest.raises(ValueError, match="slashes leave the order open"):
        text.day("01/02/2024")
    with pytest.raises(ValueError, match="not a day of the calendar"):
        text.day("29.2.2023")


def test_truth_is_never_guessed():
    assert [text.truth(written) for written in ("TRUE", "Kyllä", "0", "EPÄTOSI")] == [True, True, False, False]
    with pytest.raises(ValueError, match="neither"):
        text.truth("maybe")


def test_names_match_across_case_spacing_and_composition_but_keep_their_dots():
    names = text.Names("station", ["LNA", "LNÄ", "SIJ", "ab", "AB"])
    assert [names.get(name) for name in (" lna", "lna\u0308\xa0", "ab", "Ab")] == ["LNA", "LNÄ", "ab", None]
    with pytest.raises(TurnoutError, match=r'^row 7: no station "SJI". Did you mean "SIJ"\?$'):
        names.find("SJI", "row 7")


def test_a_name_loses_what_cannot_be_seen():
    assert text.clean("\u202aLN\xadA\u200b\u0308\x07\tV1\u200e\u202c") == "LNÄ V1"


@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\r"])
def test_the_line_in_another_encoding_is_named(end):
    with pytest.raises(TurnoutError, match="but line 3 is not"):
        text.decode(end.join(["ä".encode(), b"", "ä".encode("cp1252"), b"a"]), "a.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_line_with_a_zero_byte_is_named(encoding):
    with pytest.raises(TurnoutError, match="line 2 holds a zero byte"):
        text.decode("origin\r\nLNÄ\0\r\nKUO".encode(encoding), "a.csv")


def test_messages_suggest_only_what_is_near_and_list_only_a_few():
    assert suggestion("Helsinki", ["KUO"]) == ""
    assert listing("abcd", most=2) == "a, b and 2 more"


def test_falling_back_on_windows_1252_is_reported(caplog):
    assert text.decode("Töölö".encode("cp1252"), "a.csv") == "Töölö"
    assert "a.csv is not UTF-8" in caplog.text


@pytest.mark.parametrize("data", ["ä".encode() + "ä".encode("cp1252"), b"text with \0", b"\x81", b"\xff\xfea"])
def test_what_is_no_single_encoding_is_refused(data):
    with pytest.raises(TurnoutError, match=r"a\.csv: .*Save it as UTF-8"):
        text.decode(data, "a.csv")


def test_a_missing_unreadable_or_huge_file_is_named(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    for name, cause in {"absent": "no such file", "": "cannot be read", "huge": "limit of 256 MB"}.items():
        with pytest.raises(TurnoutError, match=f"{name}: .*{cause}"):
            text.read_bytes(tmp_path / name)
