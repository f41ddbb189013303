"""Each format is read back by something other than its writer."""

import csv
import io
import math
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

import climsolve
from climsolve.reports.formats import tex
from climsolve.reports.formats import text as formats
from climsolve.reports.formats.page import Page
from tests.reports.stored import YEARS, report, store

HOSTILE = [
    "<script>alert(1)</script>",
    "=HYPERLINK(1,2)",
    r"\input{x} & 50% $a_b^{$ #",
    '[red]a|b[/bold]\n"c"\x1b[2J',
    "../../up",
]


class Html(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def hostile(tmp_path):
    for number, name in enumerate(HOSTILE):
        store(tmp_path / "runs", 10.0 + number, name=name, note=name)
    return tmp_path / "runs"


def test_a_name_keeps_its_backticks_in_a_warning(tmp_path):
    store(tmp_path / "runs")
    (store(tmp_path / "runs" / "a`b`c") / "result.h5").write_text("damaged")
    report(tmp_path / "runs", "--output", tmp_path / "page.html", code=2)
    assert "a`b`c" in Html((tmp_path / "page.html").read_text()).text


def test_csv_is_tidy_and_exact(tmp_path):
    for eta in (1 / 3, 2.0):
        store(tmp_path, math.pi * eta, eta=eta)
    table = list(csv.DictReader(io.StringIO(report(tmp_path, "--format", "csv").stdout)))
    assert list(table[0]) == ["run", "model", "eta", "year", "variable", "value", "unit"]
    prices = {
        (float(r["eta"]), int(r["year"])): float(r["value"])
        for r in table
        if r["variable"] == "scc"
    }
    assert prices == {
        (eta, year): math.pi * eta * 2**i for eta in (1 / 3, 2.0) for i, year in enumerate(YEARS)
    }


def test_pyam_loads_iamc(tmp_path, hostile, monkeypatch):
    monkeypatch.setenv("IXMP4_STORAGE_DIRECTORY", str(tmp_path / "ixmp4"))
    monkeypatch.setenv("IAM_UNITS_CACHE", str(tmp_path / "units"))  # a shared one holds stale paths
    import pyam

    for eta in (1.0, 2.0):
        store(hostile, math.pi * eta, eta=eta, model="other", years=(2005, 2015))
    report(hostile, "--format", "iamc", "--output", tmp_path / "iamc.csv")
    frame = pyam.IamDataFrame(tmp_path / "iamc.csv")
    assert (len(frame.scenario), frame.region) == (len(HOSTILE) + 2, ["World"])
    prices = frame.filter(model="climsolve other", variable="Price|Carbon", year=2015)
    assert sorted(prices.data.value) == pytest.approx([2 * math.pi, 4 * math.pi], rel=1e-15)
    assert prices.unit == ["USD_2010/t CO2"]

    run = climsolve.run("dice2016r", tmp_path / "dice").directory
    report(run, "--format", "iamc", "--years", 2020, "--output", tmp_path / "dice.csv")
    frame = pyam.IamDataFrame(tmp_path / "dice.csv")
    assert frame.filter(unit="USD_2010/t CO2").data.value[0] == pytest.approx(36.718, rel=1e-4)
    for variable, ours, other, value in (
        ("Emissions|CO2", "Mt CO2/yr", "Gt CO2/yr", 35.402),
        ("Consumption", "billion USD_2010/yr", "million USD_2010/yr", 92.860e6),
    ):
        converted = frame.filter(variable=variable).convert_unit(ours, other).data
        assert (*converted.unit, *converted.value) == (other, pytest.approx(value, rel=1e-4))


def test_latex_is_ascii():
    assert tex.escape("CO₂ ≤ Δ") == r"CO$_2$ $\leq$ $\Delta$"
    assert tex.escape("Zürich m² 气") == r"Z\"{u}rich m$^2$ {[}U+6C14{]}"
    assert tex.escape("".join(map(chr, range(0x3000)))).isascii()


def test_the_format_follows_the_name_of_the_output(tmp_path):
    report(store(tmp_path), "--output", tmp_path / "new" / "table.tex")
    text = (tmp_path / "new" / "table.tex").read_text()
    assert re.findall(r"\\(\w+)rule", text) == ["top", "mid", "bottom"]
    assert re.search(r"2015 +& +30.000 & +0.030000 \\\\", text)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_latex_compiles_whatever_the_names(hostile, tmp_path):
    store(hostile, -1.5e-7, name="\u03b7 = 2, Reyn\u00e8s", note="-1")
    table = report(hostile, "--format", "latex").stdout
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{table}\\end{{document}}\n", "utf-8")
    line = "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, timeout=200, check=False)
    assert done.returncode == 0, done.stdout


def test_a_report_never_overwrites_a_run(tmp_path):
    run = store(tmp_path)
    report(run, "--output", run / "result.h5", code=2)
    assert "30.000" in report(run).stdout


def test_names_stay_text_on_a_terminal(hostile):
    text = report(hostile).stdout
    assert "[red]a|b[/bold]" in text
    assert "\x1b" not in text


@pytest.mark.parametrize("form", ["csv", "iamc"])
def test_names_are_no_formulas(hostile, form):
    table = list(csv.reader(io.StringIO(report(hostile, "--format", form).stdout)))
    assert len({len(row) for row in table}) == 1
    cells = {cell for row in table for cell in row}
    assert "'=HYPERLINK(1,2)" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_names_stay_text_in_a_page_and_its_figures(hostile, tmp_path):
    page = Html(
        report(hostile, "--format", "html", "--figures", tmp_path / "out" / "figures").stdout
    )
    assert HOSTILE[0] in page.text
    assert "script" not in dict(page.tags)
    links = [a[name] for _, a in page.tags for name in ("src", "href") if name in a]
    assert all(link.startswith(("data:image/png;", "#")) for link in links)
    files = list(tmp_path.rglob("*.p??"))
    assert {file.parent for file in files} == {tmp_path / "out" / "figures"}
    assert len(files) == 2 * sum(tag == "img" for tag, _ in page.tags) > 0


@given(st.text("\\{}$&%#_^~<>|[]*`\"' \nab=/", max_size=20))
def test_no_text_changes_the_structure_of_a_table(text):
    table = formats.Table(text, [text, "b"], [[text, "1"]], notes=[text])
    plain = formats.Table("x", ["x", "b"], [["x", "1"]], notes=["x"])

    def latex(one):
        escapes = r"\\[&%$#_{}]|\\text[a-z]+\{\}|\{[][*]\}"
        return re.findall(r"\\\w+|[\\{}$&%#_^~]", re.sub(escapes, "", formats.latex([one])))

    def markdown(one):
        return re.findall(r"[|<>`[\]*\n]", re.sub(r"\\.", "", formats.markdown([one])))

    def html(one):
        page = Page(one.title)
        page.table(one)
        return Html(page.html()).tags

    for structure in (latex, markdown, html):
        assert structure(table) == structure(plain)
