"""How large a file may be. A generated city of 2,000 stations is well within all of these."""

MAX_ROWS = {"stations": 10_000, "ducts": 50_000, "fronts": 50_000}
MAX_ROWS_OF_ANY = 300_000
MAX_COLUMNS = 500
HEADER_WITHIN = 30  # rows that are not empty
MAX_CELLS = 1_200_000  # of a file, or the values of a YAML file with its aliases written out
MAX_XML_BYTES = 96 << 20  # of a GraphML file, or of a workbook once it is unpacked


def max_rows(table: str) -> int:
    return MAX_ROWS.get(table, MAX_ROWS_OF_ANY)
