"""The dictionary and the glossary have one source. Run as a module, this writes the glossary's tables."""

import csv
import io
import re
from pathlib import Path

from gaitstream.outcomes import shapes
from gaitstream.outcomes.visits.outcomes import VisitOutcome
from gaitstream.outcomes.visits.visits import Visit
from gaitstream.reports.exports.dictionary import FIELDS

GLOSSARY = Path(__file__).parents[2] / "docs" / "glossary.md"
TABLE = re.compile(r"(<!-- fields: (\w+) -->\n\n)(?:\|.*\n)+")
ROW = re.compile(r"^\| `(\w+)`", re.MULTILINE)
ON_THE_DASHBOARD = "speed", "walk", "day", "bands", "wear", "pace", "visit", "walk_test"


def with_tables(text):
    """The text with the source's meaning beside each field that a table names."""

    def table(found):
        rows = [f"| `{name}` | {FIELDS[found[2]][name][1]} |\n" for name in ROW.findall(found[0])]
        return "".join([found[1], "| Field | Meaning |\n|---|---|\n", *rows])

    return TABLE.sub(table, text)


def test_the_glossary_defines_every_figure_as_its_source_has_it():
    text = GLOSSARY.read_text()
    listed = {found[2]: set(ROW.findall(found[0])) for found in TABLE.finditer(text)}
    for section in ON_THE_DASHBOARD:
        figures = {name for name, (type, _) in FIELDS[section].items() if type in ("number", "integer")}
        assert figures - {"start_ms"} <= listed[section]
    assert text == with_tables(text), "run: python -m tests.api.test_dictionary"


def test_every_field_of_a_day_a_walk_and_a_visit_is_defined():
    for shape, sections in (
        (shapes.Day, "speed day bands wear pace"),
        (shapes.ListedWalk, "speed walk"),
        (Visit, "visit"),
        (VisitOutcome, "outcome"),
    ):
        defined = {name for section in sections.split() for name in FIELDS[section]}
        assert set(shape.__annotations__) - defined <= {"name", "outcomes"}


def test_the_dictionary_has_every_column_of_every_table_in_order(own):
    def table(name):
        return list(
            csv.reader(io.StringIO(own.http.get(f"{own.path}/exports/{name}").content.decode("utf-8-sig")))
        )

    names = own.http.get("/openapi.json").json()["paths"]["/exports/{name}"]["get"]["parameters"][0]["schema"]
    _, *rows = table("dictionary.csv")
    for name in set(names["enum"]) - {"dictionary.csv", "study.zip", "fhir.json", "fhir-transaction.json"}:
        assert [row[1] for row in rows if row[0] == name] == table(name)[0]
    assert ["visits.csv", "change_mps", "number", "m/s"] in [row[:4] for row in rows]


if __name__ == "__main__":
    GLOSSARY.write_text(with_tables(GLOSSARY.read_text()))
