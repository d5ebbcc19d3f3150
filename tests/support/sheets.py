import csv
import io


def sheet(rows, delimiter=",", quoting=csv.QUOTE_MINIMAL):
    """Rows as a spreadsheet saves them."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return text.getvalue()
