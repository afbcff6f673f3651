"""The results of a study."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import _binary
from ._binary import Error

# A notebook shows so many tables, and so many figures.
MOST_SHOWN = 4


@dataclass(frozen=True)
class Rate:
    """The observed order of one series. Quote it only if its verdict is "asymptotic"."""

    rate: float | None
    low: float | None
    high: float | None
    verdict: str
    reason: str
    #: Every column of the series in `rates.parquet`, such as `limit` and `warning`.
    row: dict[str, Any] = field(repr=False, compare=False)

    @classmethod
    def of(cls, row: dict[str, Any]) -> Rate:
        return cls(row["rate"], row["rate_low"], row["rate_high"], row["verdict"], row["reason"] or "", row)

    def __str__(self) -> str:
        rate = "no rate" if self.rate is None else f"rate {self.rate:.3f}"
        interval = "" if self.low is None else f" ({self.low:.2f} to {self.high:.2f})"
        return f"{rate}{interval}, {self.verdict}" + (f": {self.reason}" if self.reason else "")


class Study:
    """The results in a folder, as they were when the study was run or loaded."""

    def __init__(self, folder: Path, rates: list[dict[str, Any]], warnings: list[str], owner: object = None) -> None:
        #: The result folder. A temporary one lasts as long as this object.
        self.folder = folder
        #: A dictionary for each series and metric.
        self.rates = rates
        #: The failed jobs and the doubts, one text for each cause.
        self.warnings = warnings
        self._owner = owner
        #: A dictionary for each job, as `pandas.DataFrame` takes them.
        self.runs, _ = _binary.table("show", str(folder))
        tables = sorted((folder / "tables").glob("*.md"))
        self._tables = "\n".join(table.read_text(encoding="utf-8") for table in tables)
        page = folder / "report.html"
        self._page = page.read_text(encoding="utf-8") if page.is_file() else ""

    def rate(self, metric: str | None = None, **parameters: object) -> Rate:
        """The rate of the one series that has these values. By default it is that of the first metric."""
        return Rate.of(self._only(self._select(metric, parameters)))

    def assert_order(
        self, order: float, /, tolerance: float = 0.1, metric: str | None = None, **parameters: object
    ) -> None:
        """Fail unless every series with these values is asymptotic, with a rate within `tolerance` of `order`."""
        __tracebackhide__ = True
        rows = self._select(metric, parameters)
        faults = []
        for row in rows:
            rate = Rate.of(row)
            if rate.verdict != "asymptotic" or rate.rate is None or not abs(rate.rate - order) <= tolerance:
                faults.append(f"{self._name(row)}: {rate}")
        if faults:
            lines = [f"expected the order {order} ± {tolerance}, but", *faults, "", self._tables, *self.warnings]
            raise AssertionError("\n".join(lines))

    def _parameters(self) -> list[str]:
        columns = list(self.rates[0])
        return columns[: columns.index("metric")]

    def _varying(self, rows: list[dict[str, Any]]) -> list[str]:
        return [name for name in [*self._parameters(), "refine"] if len({row[name] for row in rows}) > 1]

    def _name(self, row: dict[str, Any]) -> str:
        return ", ".join([row["metric"], *(f"{name} = {row[name]}" for name in self._varying(self.rates))])

    def _select(self, metric: str | None, parameters: dict[str, object]) -> list[dict[str, Any]]:
        if not self.rates:
            raise Error('the study has no rates; give it several grids, and say which with rates={"refine": NAME}')
        rows = self.rates
        for name, value in {"metric": metric or rows[0]["metric"], **parameters}.items():
            if name not in [*self._parameters(), "metric", "refine"]:
                raise Error(f"`{name}` is no parameter; use one of {', '.join(self._parameters())}")
            present = list(dict.fromkeys(row[name] for row in rows))
            rows = [row for row in rows if row[name] == value]
            if present == [None]:
                raise Error(f"`{name}` is refined along each series, or is not used; leave it out")
            if not rows:
                raise Error(f"no series has {name} = {value!r}; use one of {present}")
        return rows

    def _only(self, rows: list[dict[str, Any]]) -> dict[str, Any]:
        if len(rows) > 1:
            names = ", ".join(f"{name}=" for name in self._varying(rows))
            raise Error(f"{len(rows)} series match; choose one with {names}")
        return rows[0]

    def __repr__(self) -> str:
        return self._tables or f"a study in {self.folder}"

    def _repr_html_(self) -> str | None:
        """The tables and figures of the report's page."""
        tables, plots = (
            re.findall(f"{start}.*?</figure>", self._page, re.DOTALL) for start in ("<figure>", '<figure class="plot">')
        )
        shown = "".join(tables[:MOST_SHOWN] + plots[:MOST_SHOWN])
        if max(len(tables), len(plots)) > MOST_SHOWN:
            shown += "<p>The rest is in the study's <code>report.html</code>.</p>"
        return shown or None
