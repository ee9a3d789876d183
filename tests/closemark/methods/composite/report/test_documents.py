import io
import json
import os
import re
import subprocess
import sys
from hashlib import sha256
from importlib import resources

import openpyxl
import pypdf
import pytest

import closemark
from tests.closemark.methods.composite.support import FIRM, definition, found, growing, index_levels, market


def result_with(firm=FIRM, rules='benchmark = "B"', months=15, accounts=None, returns=0.01):
    rules = definition(f'calendar = "weekdays"\nfirm = "firm.toml"\n{rules}').with_files({"firm.toml": firm})
    prices = index_levels({"B": [0.005] * months, "NEW": [0.002] * months})
    return closemark.calculate(rules, market(growing({"A": [returns] * months}, size=1.19e6), accounts, prices=prices))


def cells(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages).split())


def page_text(result, notes=()):
    return result.documents(notes)["report.html"].decode()


def test_each_format_has_the_figures_the_firms_words_and_the_notes():
    documents = result_with().documents(["A valuation was wrong."])
    sheet = [cell.value for cell in cells(documents["report.xlsx"])]
    texts = documents["report.html"].decode(), pdf_text(documents["report.pdf"]), " ".join(map(str, sheet))
    for text in texts:
        for words in (
            *re.findall(r'= "(.*)"', FIRM),
            "A valuation was wrong.",
            "Jan–Mar 2022*",
            "1 January 2021 to 31 December 2021",
            "created on 1 February 2021",
            "gross-of-fees returns and the population standard deviation",
            "without 36 consecutive monthly returns (2021–2022)",
            "five or fewer portfolios were members all year (2021)",
        ):
            assert words in text
    assert all("12.68%" in text and "6.17%" in text for text in texts[:2])  # 1.01¹² and 1.005¹²
    assert sheet[sheet.index("2021") :][:4] == ["2021", 0.1268, 0.1268, 0.0617]
    assert sheet[sheet.index("Jan–Mar 2022*") + 10] == 1.3  # 1.38 million, cut down


def test_the_report_says_nothing_about_compliance_but_the_firms_statement():
    assert re.findall(r"(?i)[^>]*complian[^<]*", page_text(result_with())) == ["Compliance and verification"]


@pytest.mark.parametrize("line", FIRM.strip().splitlines())
def test_a_report_that_lacks_a_required_element_holds_and_is_refused(line):
    result, key = result_with(FIRM.replace(line, "")), line.split(" = ")[0]
    [finding] = found(result, "incomplete_report")
    assert finding.outcome == "hold"
    assert f"({key}" in finding.message
    with pytest.raises(closemark.ClosemarkError, match=re.escape(f"({key}")):
        result.documents()


def test_the_starter_firm_file_is_valid_and_cannot_be_published_as_it_is():
    starter = resources.files("closemark").joinpath("starters", "firm.toml").read_text()
    assert "compliance_statement" in found(result_with(starter), "incomplete_report")[0].message


def test_a_change_of_benchmark_needs_its_reason_and_no_benchmark_needs_one_too():
    firm = FIRM + 'benchmarks.NEW.description = "A narrow index."'
    rules = 'benchmark = "B"\n[[amendment]]\nfrom = 2022-01-01\nbenchmark = "NEW"\n'
    assert (
        "reason of the benchmark change on 2022-01-01"
        in found(result_with(firm, rules), "incomplete_report")[0].message
    )
    page = page_text(result_with(firm, rules + 'reason = "It fits better."'))
    assert "Changed on 1 January 2022. From B to NEW. Reason: It fits better." in page
    assert "no_benchmark" in found(result_with(rules=""), "incomplete_report")[0].message
    assert "Nothing compares." in page_text(result_with(FIRM + 'composites.C.no_benchmark = "Nothing compares."', ""))


def test_the_firm_file_cannot_contradict_the_definition():
    assert "one currency" in found(result_with(FIRM + 'composites.C.currency = "EUR"'), "incomplete_report")[0].message


def test_a_break_and_amended_rules_are_shown():
    accounts = "2020-01-06,A,funded,C\n2021-04-10,A,moved,D\n2021-05-10,A,moved,C"
    rules = 'benchmark = "B"\n[[amendment]]\nfrom = 2022-01-01\nmodel_fee = [{ rate = "1.25%" }]\nminimum_size = 5000'
    page = page_text(result_with(rules=rules, accounts=accounts))
    assert re.search(r"Jun–Dec 2021\*.*Break in the record, Apr–May 2021.*Jan–Mar 2021\*", page, re.S)
    assert re.search(r"From 1 January 2022: [^<]*model management fee[^<]*1\.25%", page)
    assert "starts below USD 5,000." in page


@pytest.mark.parametrize("returns", [0, -1, 3])
def test_a_single_month_is_enough(returns):
    assert "Jan 2021*" in pdf_text(result_with(months=1, returns=returns).documents()["report.pdf"])


@pytest.mark.parametrize("name", ["<script>alert(1)</script> & <b", "=1+1", "{=1+1}", "https://example.invalid"])
def test_text_stays_text(name):
    firm = re.sub(r'= ".*"', lambda _: f"= {json.dumps(name)}", FIRM)
    documents = result_with(firm, f'benchmark = "B"\nname = {json.dumps(name)}').documents([name])
    assert not re.search(rb"<script|<b[ >]|src=|href=|url\(", documents["report.html"])
    assert name in pdf_text(documents["report.pdf"])
    assert all(cell.data_type != "f" and not cell.hyperlink for cell in cells(documents["report.xlsx"]))


def test_other_scripts_and_long_texts_reach_the_pdf_and_the_workbook_whole():
    name, long = "Łódź Ελλάς Россия Việt", "many words " * 3500 + "x" * 300 + " the end"
    firm = FIRM.replace("Fictional Advisers", f"{name} 東京 한국 א\\u0007").replace("Shares.", long)
    documents = result_with(firm, f'benchmark = "B"\nname = "{"A long name " * 60}"').documents([long[:9000]])
    text = pdf_text(documents["report.pdf"])
    assert all(words in text for words in (name, "東京", "한국", "[U+05D0]", "the end", "Our notice."))
    assert sum(str(cell.value).count("many") for cell in cells(documents["report.xlsx"])) == 3500 + 818


def digests():
    return [sha256(content).hexdigest() for content in result_with().documents().values()]


def test_another_process_at_another_time_writes_the_same_bytes():
    code = "from tests.closemark.methods.composite.report.test_documents import digests; print(*digests())"
    settings = os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "PYTHONPATH": ":".join(sys.path)}
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, env=settings)
    assert other.stdout.split() == digests()
