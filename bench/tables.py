"""The benchmarks' results as Markdown tables."""

import re
from pathlib import Path


class Tables:
    def __init__(self) -> None:
        self.rows: dict[str, list[dict[str, object]]] = {}

    def add(self, name: str, row: dict[str, object]) -> None:
        self.rows.setdefault(name, []).append(row)

    def names(self) -> list[str]:
        return list(self.rows)

    def markdown(self, name: str) -> str:
        columns = list(dict.fromkeys(column for row in self.rows[name] for column in row))
        body = [[_cell(row.get(column, "")) for column in columns] for row in self.rows[name]]
        lines = [columns, ["---"] * len(columns), *body]
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)

    def write(self, page: Path) -> None:
        """Replace what stands between `<!-- name -->` and `<!-- end -->` for each table."""
        text = page.read_text()
        for name in self.rows:
            place = re.search(rf"<!-- {re.escape(name)} -->\n(.*?)<!-- end -->", text, re.DOTALL)
            if place is None:
                raise LookupError(f"{page} has no place for the table {name!r}")
            text = f"{text[: place.start(1)]}\n{self.markdown(name)}\n\n{text[place.end(1) :]}"
        page.write_text(text)


def read_rows(page: Path) -> list[dict[str, str]]:
    """The rows of every table on the page, from this run or an earlier one."""
    rows = []
    for table in re.findall(r"(?:^\|.*\n)+", page.read_text(), re.MULTILINE):
        header, _, *body = (line[2:-2].split(" | ") for line in table.splitlines())
        rows += [dict(zip(header, cells, strict=False)) for cells in body]
    return rows


def _cell(value: object) -> str:
    if type(value) is float:
        return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"
    return f"{value:,}" if type(value) is int else str(value)
