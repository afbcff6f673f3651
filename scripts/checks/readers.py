"""Check that other programs read what sbp-sweep writes, and the reverse.

Usage: python3 -m scripts.checks.readers SBP_SWEEP, from the repository's root, after `sbp-sweep run experiments/`.
"""

import datetime
import decimal
import io
import json
import sys
import tempfile
from pathlib import Path

import duckdb
import jsonschema
import numpy as np
import pandas
import pyarrow
import pyarrow.parquet
import scipy.io
import scipy.sparse
import yaml

from scripts.common import fit, output


def check_parquet() -> None:
    files = [*Path("results").rglob("*.parquet"), *Path("crates/harness/tests/data").glob("format-*/**/*.parquet")]
    assert {path.stem for path in files} == {"runs", "rates", "history", "solution", "fits"}
    for path in files:
        table, relation = pyarrow.parquet.read_table(path), duckdb.read_parquet(str(path))
        version = pyarrow.parquet.read_metadata(path).metadata[b"sbp_sweep.format_version"]
        assert version == (b"1" if "format-1" in str(path) else b"2")
        assert relation.columns == table.column_names and len(relation.fetchall()) == table.num_rows > 0

    final = duckdb.execute("""
        select r.l2_error, h.l2_error from 'results/paper/runs.parquet' r
        join 'results/paper/history.parquet' h using (job) where h.time = r.final_time
    """).fetchall()
    assert len(final) == 18 and all(abs(sampled / stored - 1) < 1e-9 for stored, sampled in final)


def check_foreign_parquet(binary: str) -> None:
    counts = np.array([10, 20, 40, 80], dtype=np.int32)
    label = pyarrow.array(["a"] * 4).dictionary_encode()
    table = pyarrow.table({"n": counts, "e": (3 / counts**2).astype(np.float32), "by": label, "other": [[1]] * 4})
    with tempfile.TemporaryDirectory() as scratch:
        for compression in ("snappy", "zstd", "gzip", "none"):
            path = Path(scratch, "table.parquet")
            pyarrow.parquet.write_table(table, path, compression=compression)
            (found,) = fit(binary, path, *"--n n --error e --by by".split())
            assert found["by"] == "a" and abs(found["rate"] - 2) < 1e-6


def check_parquet_types(binary: str) -> None:
    counts = [8, 16, 32] * 2
    days = [datetime.date(2026, 1, 1 + row // 3) for row in range(6)]
    errors = [decimal.Decimal(1) / count ** (2 + row // 3) for row, count in enumerate(counts)]
    with tempfile.TemporaryDirectory() as scratch:
        for kind in ("int8", "uint8", "int16", "uint16", "uint32", "uint64", "float32"):
            columns = {"n": pyarrow.array(counts, kind), "e": errors, "day": days, "mesh": ["a b"] * 3 + ["c"] * 3}
            path = Path(scratch, f"{kind}.parquet")
            pyarrow.parquet.write_table(pyarrow.table(columns), path)
            fits = fit(binary, path, *"--n n --error e --by day".split())
            assert [(found["day"], round(found["rate"], 9)) for found in fits] == [("2026-01-01", 2), ("2026-01-02", 3)]
        folder = Path(scratch, "partitioned")
        pyarrow.parquet.write_to_dataset(pyarrow.table(columns), folder, partition_cols=["mesh"])
        fits = fit(binary, folder, *"--n n --error e --by mesh".split())
        assert [(found["mesh"], round(found["rate"], 9)) for found in fits] == [("a b", 2), ("c", 3)]


def check_workbooks(binary: str) -> None:
    counts = np.array([1.6, 2.304, 3.2, 6.4])
    with tempfile.TemporaryDirectory() as scratch:
        for path in (Path(scratch, "book.xlsx"), Path(scratch, "book.ods")):
            with pandas.ExcelWriter(path) as book:
                pandas.DataFrame({"remark": ["no table here"]}).to_excel(book, sheet_name="Notes")
                for order in (2, 3):
                    sheet = pandas.DataFrame({"n": counts, "L2 error": counts**-order})
                    sheet.to_excel(book, sheet_name=f"P{order - 1}", startrow=2, startcol=1)
            fits = fit(binary, path, "--n", "n", "--error", "L2 error")
            assert [(found["table"], round(found["rate"], 9)) for found in fits] == [("P1", 2), ("P2", 3)]


def check_schema(binary: str) -> None:
    validator = jsonschema.Draft7Validator(json.loads(output(binary, "schema")))
    own = [*Path("examples").glob("*/*.yaml"), *Path("crates/harness/templates").glob("*.yaml")]
    for path in [*own, *Path("experiments").glob("*.yaml"), *Path("results").glob("*/experiment.yaml")]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"grid": {"N": 20, "scheme": "adaptiv"}})
    assert not validator.is_valid({"grid": {"N": 20, "thta": 1}})
    assert validator.is_valid(
        {"data": {"file": "a.csv", "parameters": ["n"], "metrics": ["e", {"c": {"kind": "cost"}}]}}
    )
    assert not validator.is_valid({"solver": {"comand": "a"}, "grid": {"thta": 1}})


def check_matrix_market(binary: str) -> None:
    exported = output(binary, *"operator uppsala --order 6 --N 20 --format mtx --matrix q".split())
    q = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(exported.encode()), spmatrix=False)).toarray()
    assert np.array_equal(q + q.T, np.diag([-1, *[0] * 19, 1]))


def check_baseline(binary: str) -> None:
    error = float(output(sys.executable, "scripts/benchmarks/numpy_baseline.py", binary, "20").split()[0])
    query = "select l2_error from 'results/paper/runs.parquet' where scheme = 'adaptive' and N = 20"
    assert abs(error / duckdb.execute(query).fetchall()[0][0] - 1) < 1e-3


if __name__ == "__main__":
    check_parquet()
    for check in (
        check_foreign_parquet,
        check_parquet_types,
        check_workbooks,
        check_schema,
        check_matrix_market,
        check_baseline,
    ):
        check(sys.argv[1])
    print("every reader agrees")
