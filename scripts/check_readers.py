"""Check that other programs read what sbp-sweep writes, and the reverse.

Usage: check_readers.py SBP_SWEEP, from the repository's root, after `sbp-sweep run experiments/`.
"""

import io
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import jsonschema
import numpy as np
import pyarrow
import pyarrow.parquet
import scipy.io
import scipy.sparse
import yaml


def output(*command: str | Path) -> bytes:
    return subprocess.run(command, check=True, capture_output=True).stdout


def check_parquet() -> None:
    files = [*Path("results").rglob("*.parquet"), *Path("crates/harness/tests/data").rglob("*.parquet")]
    assert {path.stem for path in files} == {"runs", "rates", "history", "solution", "fits"}
    for path in files:
        table, relation = pyarrow.parquet.read_table(path), duckdb.read_parquet(str(path))
        assert pyarrow.parquet.read_metadata(path).metadata[b"sbp_sweep.format_version"] == b"1"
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
            (fit,) = json.loads(output(binary, "fit", path, *"--n n --error e --by by --format json".split()))
            assert fit["by"] == "a" and abs(fit["rate"] - 2) < 1e-6


def check_schema(binary: str) -> None:
    validator = jsonschema.Draft7Validator(json.loads(output(binary, "schema")))
    for path in [*Path("experiments").glob("*.yaml"), *Path("results").glob("*/experiment.yaml")]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"grid": {"N": 20, "scheme": "adaptiv"}})
    assert not validator.is_valid({"grid": {"N": 20, "thta": 1}})


def check_matrix_market(binary: str) -> None:
    exported = output(binary, *"operator uppsala --order 6 --N 20 --format mtx --matrix q".split())
    q = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(exported), spmatrix=False)).toarray()
    assert np.array_equal(q + q.T, np.diag([-1, *[0] * 19, 1]))


def check_baseline(binary: str) -> None:
    error = float(output(sys.executable, "scripts/numpy_baseline.py", binary, "20").split()[0])
    query = "select l2_error from 'results/paper/runs.parquet' where scheme = 'adaptive' and N = 20"
    assert abs(error / duckdb.execute(query).fetchall()[0][0] - 1) < 1e-3


if __name__ == "__main__":
    check_parquet()
    for check in (check_foreign_parquet, check_schema, check_matrix_market, check_baseline):
        check(sys.argv[1])
    print("every reader agrees")
