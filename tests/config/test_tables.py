"""Tables as spreadsheets and scripts save them."""

import io
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from climsolve import ConfigError
from climsolve.config.fields import Attachment
from climsolve.config.tables import read_table
from climsolve.models.ez_climate import table_file
from tests.helpers import ROOT, checked

PLAIN = "value,weight\n2.5,0.25\n3,0.5\n4.5,1\n"
VALUES = [[2.5, 0.25], [3, 0.5], [4.5, 1]]


def read(content):
    content = content.encode() if isinstance(content, str) else content
    table = read_table(Attachment("t.csv", content, "t.csv"))
    columns = table.numeric or table.columns
    return SimpleNamespace(header=list(map(table.name, columns)), values=table.numbers(columns))


def savetxt(**options):
    np.savetxt(text := io.StringIO(), VALUES, **options)
    return text.getvalue()


SAVED = {
    "upper case": PLAIN.upper(),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', PLAIN),
    "quoted decimal commas": 'value,weight\n"2,5","0,25"\n3,"0,5"\n"4,5",1\n',
    "spaces after commas": PLAIN.replace(",", ", "),
    "empty columns": re.sub(r"(?m)^.+$", r",\g<0>,,", PLAIN),
    "titles": 'Posterior; run 3, final\n2024-05-01\n"in degC"\n\n' + PLAIN,
    "comments": '# a "note\n' + PLAIN.replace("3,", "# another\n3,"),
    "a hint of the separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "pipes": PLAIN.replace(",", "|"),
    "percentages": "value;weight\n2,5;25%\n3;50 %\n4,5;100%\n",
    "pandas": ",value,weight\n0,2.5,0.25\n1,3,0.5\n2,4.5,1\n",
    "r": '"","value","weight"\n"1",2.5,0.25\n"2",3,0.5\n"3",4.5,1\n',
    "a filtered data frame": ",value,weight\n7,2.5,0.25\n2,3,0.5\n11,4.5,1\n",
    "r's write.table": '"value" "weight"\n"4" 2.5 0.25\n"6" 3 0.5\n"9" 4.5 1\n',
    "labels and notes": "model,value,weight,notes\nA-1,2.5,0.25,\nB,3,0.5,new\nC,4.5,1,\n",
    "labels and decimal commas": "Model;value;weight\nA, B;2,5;0,25\nC;3;0,5\nD;4,5;1\n",
    "a mean and a source": "model,value,weight\nA,2.5,0.25\nB,3,0.5\nC,4.5,1\n"
    "Multi-model mean,3.3,0.6\nSource: made up\n",
    "a version above": "Version,3\nmodel,value,weight\nA,2.5,0.25\nB,3,0.5\nC,4.5,1\n",
    "numpy": savetxt(header="value weight"),
    "numpy with commas": savetxt(header="value,weight", delimiter=","),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_table(form):
    table = read(SAVED[form])
    assert (table.header, table.values.tolist()) == (["value", "weight"], VALUES)


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e20, 1e20)),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([[], ["Données 2024, v1.2; °C"], ["", "Title", ""]]),
)
def test_any_table_in_any_dialect(values, marks, newline, encoding, title):
    names = [f"c{column}" if column else "value" for column in range(values.shape[1])]
    cells = [names, *([repr(x).replace(".", marks[1]) for x in row] for row in values.tolist())]
    table = read(newline.join([*title, *map(marks[0].join, cells)]).encode(encoding))
    assert (table.header, table.values.tolist()) == (names, values.tolist())


def test_a_point_before_three_digits_is_decimal_where_the_table_shows_it():
    assert read("a;b\n2.5;950\n4;1.200\n").values.tolist() == [[2.5, 950], [4, 1.2]]
    assert read("a;b\n2.500;950\n4.125;7\n").values.tolist() == [[2.5, 950], [4.125, 7]]


def test_one_column_with_decimal_commas_needs_its_header():
    assert read("value\n2,5\n3\n4,5\n").values.tolist() == [[2.5], [3], [4.5]]
    assert read("Title\nECS (°C)\n2,500\n4,125\n").values.tolist() == [[2.5], [4.125]]
    with pytest.raises(ConfigError, match="row 1: '2,5' may be one number"):
        read("2,5\n3\n4,5\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "holds no rows of numbers"),
        ("value\n\n2\nthree\n", "row 4: 'three' is not a finite number"),
        ("value\ntwo\n3\n", "row 2: 'two' is not a finite number"),
        ("2.5x\n3\n", "row 1: '2.5x' is not a finite number"),
        ("ECS (K)\n<1.5\n3\n", "row 2: '<1.5'"),
        ("ECS (K)\nlow\n3\n", "row 2: 'low'"),
        ("~2.5\n3\n", "row 1: '~2.5'"),
        ("'2\n3\n", 'row 1: "\'2"'),
        ('value,weight\n2,"1,200"\n4,800\n', "row 2: the comma in '1,200' may mark"),
        ("value\tweight\n2\t800\n4\t1,200\n", "row 3: the comma in '1,200' may mark"),
        ("value;weight\n2;950\n4;1.200\n", "row 3: the point in '1.200' may mark"),
        ("value\tweight\n2\t12.000\n4\t7\n", "row 2: the point in '12.000' may mark"),
        ("My sample\n2,1\n3,5\n", "row 2: '2,1' may be one number"),
        (
            "O.0080;0.0320\n0.0048;0.0192\n",
            "row 1: 'O.0080' is not a finite number; it has the letter O",
        ),
        ("abc;0.0320\n0.0048;0.0192\n0.1;0.2\n", "row 1: 'abc' is not a finite number"),
        ("model,ecs\nA,n/a\nB,3\nC,4\n", "row 2: 'n/a'"),
        ("ecs\n2,2.1\n5,3.4\n", "may head the first column, or the second"),
        ("NA\n3\n", "row 1: 'NA'"),
        ("2\n1e999\n", "row 2: '1e999'"),
        pytest.param("3\n" * 1_100_000, "limit of 1,001,000 lines", id="too many lines"),
        ("2\nnan\n", "row 2: 'nan'"),
        ("2\n#N/A\n3\n", "row 2: '#N/A'"),
        ("#DIV/0!\n3\n", "row 1: '#DIV/0!'"),
        ("2.5\n1 200\n", "row 2: '1 200'"),
        ("value,weight\n2.5,1\n3.5\n", "row 3: column 2 is empty"),
        ("a;b\n1,5;1\n1.500;1\n", "row 3: '1.500' has a point, but row 2 has a decimal comma"),
        (b"PK\3\4\0\0" + bytes(range(256)), "is not a text file"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_row(text, expected):
    with pytest.raises(ConfigError, match=re.escape(expected)):
        read(text)


@given(st.text('01.,;\t"\n\r#e-% a|', max_size=30) | st.binary(max_size=30))
def test_any_file_gives_finite_numbers_or_a_message(content):
    try:
        outcome = read(content).values
    except ConfigError as error:
        outcome = str(error)
    assert "t.csv" in outcome if isinstance(outcome, str) else np.isfinite(outcome).all()


def as_a_spreadsheet_saves(text):
    rows = text.upper().replace(",", ";").replace(".", ",").splitlines()
    return "\r\n".join(["Étude 3, révisée;;", "", *rows[:3], ";;", *rows[3:], ""]).encode("utf-16")


def test_a_sample_of_sensitivities_from_a_spreadsheet(here):
    (here / "s.csv").write_bytes(as_a_spreadsheet_saves(PLAIN.replace("value", "sensitivity")))
    config = checked({"model": {"kind": "hwang"}, "shock": {"kind": "samples", "file": "s.csv"}})
    sample = config.shock.distribution()
    assert sample.values.tolist() == [2.5, 3, 4.5]
    assert sample.weights == pytest.approx([1 / 7, 2 / 7, 4 / 7])


def test_a_damage_table_from_a_spreadsheet(here):
    plain = ROOT / "tests" / "reference" / "ez_climate" / "computed_damage_table.csv"
    (here / "d.csv").write_bytes(as_a_spreadsheet_saves(plain.read_text()))
    model = checked("ez_climate", "damage_table=d.csv").model
    expected = np.loadtxt(plain, delimiter=",", skiprows=1)[:, 2:].reshape(3, 32, 6)
    np.testing.assert_array_equal(table_file.read(model.damage_table, model), expected)


def test_the_content_of_a_named_file_is_part_of_the_hash(here):
    source = {"model": {"kind": "hwang"}, "shock": {"kind": "samples", "file": "s.csv"}}
    names = set()
    for text in ("2.5\n3\n", "2.5\n4\n", "2.5\n3\n"):
        (here / "s.csv").write_text(text)
        names.add(checked(source).directory_name)
    assert len(names) == 2
