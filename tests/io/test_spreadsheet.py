import pytest

from portable_fhrr.io.spreadsheet import as_text


@pytest.mark.parametrize(
    "name",
    [
        "=1+1",
        "+A",
        "-A",
        "@SUM(A1)",
        " =A1",
        "007",
        "1e5",
        "1/2",
        "TRUE",
        "SEPT2",
        "'A",
        "\uff1dA1",
    ],
)
def test_what_a_spreadsheet_would_convert_is_marked(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize("name", ["next", "Red*Square", "bind#1", "A - B", "Mars", "Caf\xe9", ""])
def test_other_names_stay_as_they_are(name):
    assert as_text(name) == name


def test_no_formula_starts_after_another_list_separator():
    assert as_text("a;=1+1") == "a;'=1+1"
