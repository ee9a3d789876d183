import pytest

from tests.closemark.readers.reading import deliveries, refused, rows

DAY = "2024-01-02"


def test_wide_prices_with_gaps():
    assert rows("prices.csv", f"Date,NA,0700\n2024-01-03,,3\n{DAY},1,2\n") == [
        (DAY, "NA", 1),
        ("2024-01-03", "0700", 3),
        (DAY, "0700", 2),
    ]


@pytest.mark.parametrize("tickers", [("NAV", "IBM"), ("LOW", "HD"), ("RIC", "NAV", "IBM")])
def test_tickers_that_are_also_column_names(tickers):
    content = f"date,{','.join(tickers)}\n{DAY}{',1.5' * len(tickers)}\n"
    assert rows("prices.csv", content) == [(DAY, ticker, 1.5) for ticker in tickers]


@pytest.mark.parametrize("first", ["", "Stichtag"])
def test_dates_under_an_unknown_name(first):
    assert rows("prices.csv", f"{first},A\n{DAY},1\n") == [(DAY, "A", 1)]


@pytest.mark.parametrize(
    ("name", "header", "options", "expected"),
    [
        ("GUNR.csv", "Close", {"kind": "prices"}, "GUNR"),
        ("prices-GUNR-2026-12-21.csv", "NAV", {}, "GUNR"),
        ("download.csv", "vix", {"kind": "prices"}, "vix"),
        ("download.csv", "vix", {"kind": "prices", "id": "VIX"}, "VIX"),
        ("rates.csv", "DTB3", {"ids": {"DTB3": "TBILL"}}, "TBILL"),
    ],
)
def test_the_id_of_one_series(name, header, options, expected):
    assert rows(name, f"Date,{header}\n{DAY},5\n", **options) == [(DAY, expected, 5)]


def test_close_goes_before_adjusted_close():
    content = f"Date,Open,Adj Close,Close,Volume\n{DAY},9,8,10,500\n"
    assert rows("prices.csv", content, id="A") == [(DAY, "A", 10, 500)]


def test_a_plain_date_beside_an_ex_date_needs_the_user_to_choose():
    content = f"Date,Ex-Date,Symbol,Action,Amount\n2023-12-01,{DAY},A,Cash Dividend,1\n"
    assert "could both be date" in refused("actions.csv", content)
    assert rows("actions.csv", content, columns={"ex-date": "date"}) == [(DAY, "A", "dividend", 1)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("prices-2026-12-21.csv", f"date,close\n{DAY},1\n", "--id"),
        ("prices.csv", f"date,id,Adj Close\n{DAY},A,1\n", '--column "Adj Close"=close'),
        ("prices.csv", f"date,id,Price,NAV\n{DAY},A,1,2\n", "could both be close"),
        ("prices.csv", f"date,id,px\n{DAY},7203,1\n", "has no column close"),
        ("prices.csv", f"Date,Open,High\n{DAY},1,2\n", "has no column close"),
        ("prices.csv", f"date,A,,B\n{DAY},1,2,3\n", "under no column name"),
        ("actions.csv", f"date,id,type,prise\n{DAY},A,delisting,1\n", 'Did you mean "price"?'),
        ("valuations.csv", f"date,account,worth,flow\n{DAY},A,1,1\n", "has no column value"),
        ("reference.csv", "id,Sector,sector\nA,x,y\n", "a second time"),
        ("reference.csv", "id,shares\nA,1\nB,2\nTotal,3\n", "row of totals"),
        ("fx.csv", f"Date,USD,JPY\n{DAY},1.1,160\n", "--base"),
        ("fx.csv", f"Date,Currency,Rate\n{DAY},USD,1.1\n", "--base"),
        ("levels.csv", f"date,A\n{DAY},1\n", "--kind"),
    ],
)
def test_a_doubt_is_refused_with_what_settles_it(name, content, cause):
    assert cause in refused(name, content)


def test_columns_and_ids_can_be_mapped():
    content = f"Tag,Papier,Kurs,close\n{DAY},BAS GY,44,1\n"
    options = {"columns": {"Tag": "date", "Papier": "id", "Kurs": "close", "close": ""}, "ids": {"BAS GY": "BAS"}}
    assert rows("prices.csv", content, **options) == [(DAY, "BAS", 44)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (f"Date,USD,CYP,\n{DAY},1.1,N/A,\n", {"base": "EUR"}),
        (f"Date,EURUSD=X\n{DAY},1.1\n", {}),
        (f"date,pair,mid\n{DAY},EUR/USD,1.1\n", {}),
        (f"date,currency,rate\n{DAY},usd,1.1\n", {"base": "EUR"}),
        (f"observation_date,DEXUSEU\n{DAY},1.1\n", {"id": "EUR/USD"}),
        (f"Date,Close\n{DAY},1.1\n", {"id": "EURUSD"}),
    ],
)
def test_fx(content, options):
    assert rows("fx.csv", content, **options) == [(DAY, "EUR", "USD", 1.1)]


def test_attribute_names_are_in_small_letters_with_underscores():
    frame = deliveries("reference.csv", "Ticker,ISIN,Free Float,GICS Sector\nA,US1,1,x\n")[0].frame
    assert list(frame) == ["id", "isin", "free_float", "gics_sector"]


def test_a_header_alone_is_a_delivery_without_rows():
    assert [len(one.frame) for one in deliveries("actions.csv", "date,id,type,amount\n")] == [0]
