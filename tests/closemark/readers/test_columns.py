import math

import pytest

from tests.closemark.readers.reading import refused, rows


def closes(*cells, separator=";"):
    lines = [("date", "id", "close"), *(("2024-01-02", f"S{n}", f'"{cell}"') for n, cell in enumerate(cells))]
    return "".join(separator.join(line) + "\n" for line in lines)


def dated(*cells):
    return "date;id;close\n" + "".join(f"{cell};S{n};1\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[(text, 1234.5) for text in ("1,234.50", "1.234,5", "1 234,5", "1\xa0234,500", "1'234.50", "1.2345E+03")],
        *[(text, 1234.5) for text in ("$1,234.50", "1.234,50 €", "CHF 1’234.50", "+1234,5")],
        *[(text, -12.5) for text in ("(12.5)", "($12.50)", "$(12.50)", "12,5-", "−12.5", "-$12.5")],
        ("12,34,567.5", 1234567.5),
        ("0,125", 0.125),
        ("0", 0),
        (" $ -   ", 0),
        (" $   12.50 ", 12.5),
        ("inf", math.inf),
    ],
)
def test_numbers(text, number):
    assert rows("prices.csv", closes(text))[0][2] == number


@pytest.mark.parametrize("text", ["1,23,4", "12 5", "1.2.3", "(12.5", "--5", "12.5p", "1.5M", "12²", "1_000", "0x10"])
def test_what_is_no_number(text):
    assert "is no number" in refused("prices.csv", closes(text))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (("1.234", "0.5"), [1.234, 0.5]),
        (("1.234", "0,5"), [1234, 0.5]),
        (("1,234", "1,234,567"), [1234, 1234567]),
        (("1,234", "12,25"), [1.234, 12.25]),
    ],
)
def test_the_column_settles_the_decimal_mark(cells, numbers):
    assert [row[2] for row in rows("prices.csv", closes(*cells))] == numbers


def test_another_column_settles_the_decimal_mark():
    assert rows("prices.csv", "date;id;close;volume\n2024-01-02;A;12,5;1.200\n") == [("2024-01-02", "A", 12.5, 1200)]
    assert rows("prices.csv", 'date,id,close,volume\n2024-01-02,A,"12,5",1.200\n') == [("2024-01-02", "A", 12.5, 1200)]


@pytest.mark.parametrize(("text", "separator"), [("1.234", ";"), ("1.234", "\t"), ("1,234", ";"), ("1,234", ",")])
def test_an_open_decimal_mark_is_refused_until_it_is_given(text, separator):
    content = closes("7", text, separator=separator)
    assert "line 3" in refused("prices.csv", content) and "--decimal" in refused("prices.csv", content)
    readings = [rows("prices.csv", content, decimal=mark)[1][2] for mark in ("point", "comma")]
    assert readings == ([1.234, 1234] if "." in text else [1234, 1.234])


def test_a_comma_separated_file_has_decimal_points():
    assert rows("prices.csv", closes("1.234", separator=","))[0][2] == 1.234


def test_two_marks_in_one_column_are_refused():
    assert 'line 4: close "3.5" does not fit' in refused("prices.csv", closes("1,5", "2,5", "3.5"))


def test_a_per_cent_sign_keeps_each_column_in_its_unit():
    assert rows("rates.csv", "date,id,rate\n2024-01-02,SOFR,5.31%\n")[0][2] == 5.31
    assert rows("reference.csv", "id,free_float,coupon,weight\nA,1.1%,4.5%,25%\n") == [("A", "0.011", "4.5", "0.25")]
    assert "percentage" in refused("actions.csv", "date,id,type,amount\n2024-01-02,A,dividend,5%\n")


@pytest.mark.parametrize(
    "text",
    [
        *("2024/1/31", "20240131", "31.01.2024", "1/31/2024", "1/31/24", "31-Jan-24", "31JAN2024", "45322", "45322.75"),
        *("Wednesday, January 31st, 2024", "2024-01-31 00:00:00-05:00", "1/31/2024 4:00:00 PM", "31. Januar 2024"),
    ],
)
def test_dates(text):
    assert rows("prices.csv", dated(text))[0][0] == "2024-01-31"


@pytest.mark.parametrize("text", ["2024-02-30", "2024-01", "Jan-24", "13/13/2024", "2024", "0224-01-02", "today"])
def test_what_is_no_date(text):
    assert f'line 2: date "{text}" is no date' in refused("prices.csv", dated(text))


@pytest.mark.parametrize(("witness", "day"), [("13/02/2024", "2024-02-01"), ("02/13/2024", "2024-01-02")])
def test_the_column_settles_the_date_order(witness, day):
    assert rows("prices.csv", dated("01/02/2024", witness))[0][0] == day


def test_another_column_settles_the_date_order():
    content = "date,id,type,until\n01/02/2024,A,gate,28/02/2024\n"
    assert rows("events.csv", content) == [("2024-02-01", "A", "gate", "2024-02-28")]


def test_an_open_date_order_is_refused_until_it_is_given():
    content = dated("01/02/2024", "02/02/2024")
    assert "--date-order dmy (day first) or --date-order mdy" in refused("prices.csv", content)
    assert rows("prices.csv", content, date_order="mdy")[0][0] == "2024-01-02"


def test_two_orders_in_one_column_are_refused():
    assert "line 4" in refused("prices.csv", dated("13/02/2024", "14/02/2024", "02/15/2024"))


def test_short_years_may_come_first():
    assert rows("prices.csv", dated("30/12/24", "31/12/24"))[0][0] == "2024-12-30"
    assert "--date-order ymd" in refused("prices.csv", dated("24/12/30", "24/12/31"))


def test_times_become_utc():
    content = "time,id,price\n2024-07-01T16:00:05+02:00,A,1\n2024-07-01 10:00,B,1\n"
    times = [row[0] for row in rows("quotes.csv", content, timezone="America/New_York")]
    assert times == ["2024-07-01T14:00:05", "2024-07-01T14:00:00"]
    repeated_hour = "time,id,price\n2024-11-03 01:30,A,1\n"
    assert "change of the clocks" in refused("quotes.csv", repeated_hour, timezone="America/New_York")


def test_attributes_take_one_form_and_codes_stay():
    content = (
        "Ticker;Market Cap;Listed;Maturity;CUSIP;Region;Currency;Industry\n"
        "A;1.234,5;TRUE;15.01.2030;037833100;NA;GBp;10\n"
        "B;2.000;false;perpetual;12345E10;N/A;usd;20\n"
    )
    assert rows("reference.csv", content) == [
        ("A", "1234.5", "true", "2030-01-15", "037833100", "NA", "GBp", "10"),
        ("B", "2000", "false", "perpetual", "12345E10", "", "USD", "20"),
    ]
    assert rows("reference.csv", "id,nace\nA,10.10\n") == [("A", "10.10")]
