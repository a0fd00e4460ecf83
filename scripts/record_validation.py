"""Keeps the recorded values of the validation, and the manual's tables that are made of them.

Usage:
  record_validation.py REPORT...           records what `meniscus validate --json` printed, and rewrites the tables
  record_validation.py --spread REPORT...  widens the bands to hold what another engine or vector width gave
  record_validation.py --check             fails if a table is not as the record has it

A table's cell that starts with a comment such as <!--error.2 sphere /^CutCell$/ 30 60--> is generated, and so are the
cells after it, one for each further prescribed value. They show a quantity of the case's rows in the full set whose
series matches, to so many places. Where several rows match, or no value is named, the least accurate row is shown,
or for the quantity `least` the lowest.
"""

import csv
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RECORD = ROOT / "src/validate/recorded.csv"
PAGES = [ROOT / "docs/validation.md", ROOT / "README.md"]
TEXTS = ["case", "set", "series"]
COLUMNS = [*TEXTS, "row", "prescribed", "reference", "tolerance", "measured", "band", "converged", "accurate"]
# A band holds so many times the difference that was seen between two engines.
SPREAD_MARGIN = 3
SELECTOR = re.compile(r"<!--(\w+)\.(\d) (\S+) /(.*?)/([-\d. ]*)-->")

Row = dict[str, Any]
QUANTITIES: dict[str, Callable[[float, float], float]] = {
    "value": lambda measured, _: measured,
    "least": lambda measured, _: measured,
    "error": lambda measured, reference: measured - reference,
    "percent": lambda measured, reference: 100 * (measured / reference - 1),
}


def read_record() -> list[Row]:
    def typed(row: Row) -> Row:
        return {**row, **{name: json.loads(row[name] or "null") for name in COLUMNS if name not in TEXTS}}

    with RECORD.open(encoding="utf-8", newline="") as file:
        rows = [typed(row) for row in csv.DictReader(file)]
    return [{**row, "set": name} for name in ("full", "quick") for row in rows if row["set"] in (name, "both")]


def write_record(rows: list[Row]) -> None:
    """A row that both sets have alike stands once."""
    merged: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: (row["case"], row["set"])):
        same = json.dumps([row[name] for name in COLUMNS if name not in ("set", "band")])
        other = merged.get(same)
        merged[same] = {**row, "set": "both", "band": max(row["band"], other["band"])} if other else row
    with RECORD.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(COLUMNS)
        for row in merged.values():
            table.writerow(json.dumps(row[name]) if isinstance(row[name], bool) else row[name] for name in COLUMNS)


def key(row: Row) -> tuple[str, str, str, int]:
    return row["case"], row["set"], row["series"], row["row"]


def usual_band(measured: float | None, tolerance: float) -> float:
    """A hundredth of the value, kept between a twentieth and a quarter of the tolerance."""
    if measured is None:
        return 0.0
    # A row without a tolerance asks only for a least value.
    return min(max(0.01 * abs(measured), tolerance / 20), tolerance / 4) if tolerance else 0.05 * abs(measured)


def rows_of(report_file: str) -> Iterator[Row]:
    report = json.loads(Path(report_file).read_bytes())
    for case in report["cases"]:
        counts: Counter[str] = Counter()
        for check in case["checks"]:
            row = {**check, "case": case["name"], "set": "full" if report["full"] else "quick"}
            row.update(row=counts[row["series"]], band=float(f"{usual_band(row['measured'], row['tolerance']):.2g}"))
            counts[row["series"]] += 1
            rounded = [name for name in ("prescribed", "reference", "tolerance", "measured") if row[name] is not None]
            yield {**row, **{name: float(f"{row[name]:.7g}") for name in rounded}}


def recorded_anew(record: list[Row], fresh: list[Row]) -> list[Row]:
    """A band that was widened stays so."""
    bands = {key(row): row["band"] for row in record}
    replaced = {key(row)[:2] for row in fresh}
    kept = [row for row in record if key(row)[:2] not in replaced]
    return kept + [{**row, "band": max(row["band"], bands.get(key(row), 0))} for row in fresh]


def widen(record: list[Row], others: list[Row]) -> None:
    by_key = {key(row): row for row in record}
    for other in others:
        row = by_key[key(other)]
        if row["measured"] is not None and other["measured"] is not None:
            row["band"] = max(row["band"], float(f"{SPREAD_MARGIN * abs(other['measured'] - row['measured']):.2g}"))


def cell(rows: list[Row], quantity: str, places: int) -> str:
    def inaccuracy(row: Row) -> float:
        if row["measured"] is None:
            return math.inf
        return abs(QUANTITIES["percent" if quantity == "percent" else "error"](row["measured"], row["reference"]))

    row = min(rows, key=lambda row: row["measured"]) if quantity == "least" else max(rows, key=inaccuracy)
    if quantity == "reference":
        return f"{row['reference']:.{places}f}"
    value = None if row["measured"] is None else QUANTITIES[quantity](row["measured"], row["reference"])
    text = "none" if value is None else f"{value:z.{places}f}".replace("-", "−")
    text += " %" if quantity == "percent" and value is not None else ""
    star = "\\*" if any(row["converged"] is False for row in rows) else ""
    return text if all(row["accurate"] for row in rows) else f"**{text}**{star}"


def with_cells(line: str, record: list[Row]) -> str:
    cells = line.split(" | ")
    for first, text in enumerate(list(cells) if line.startswith("|") else []):
        if not (selector := SELECTOR.match(text)):
            continue
        quantity, places, case, series, values = selector.groups()
        rows = [row for row in record if row["set"] == "full" and re.fullmatch(case, row["case"])]
        rows = [row for row in rows if re.search(series, row["series"])]
        groups = [[row for row in rows if math.isclose(row["prescribed"], float(at))] for at in values.split()]
        for place, group in enumerate(groups or [rows], first):
            if not group:
                sys.exit(f"no recorded row matches {selector[0]}")
            cells[place] = (selector[0] if place == first else "") + cell(group, quantity, int(places))
        cells[-1] = cells[-1].removesuffix(" |") + " |"
    return " | ".join(cells)


def main() -> None:
    record, arguments = read_record(), sys.argv[1:]
    for report in [name for name in arguments if not name.startswith("--")]:
        if "--spread" in arguments:
            widen(record, list(rows_of(report)))
        else:
            record = recorded_anew(record, list(rows_of(report)))
        write_record(record)
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        generated = "\n".join(with_cells(line, record) for line in text.split("\n"))
        if "--check" not in arguments:
            page.write_text(generated, encoding="utf-8", newline="\n")
        elif generated != text:
            sys.exit(f"the tables of {page.name} differ from the record; run scripts/record_validation.py")


if __name__ == "__main__":
    main()
