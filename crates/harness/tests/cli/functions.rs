//! Functions, with a shell script that speaks the workers' protocol. `python/tests` has the real interpreters.

use crate::*;

/// It notes each start and each call, fails at n = 3, and dies at n = 5.
const WORKER: &str = r#"log=$1
while read -r word kind rest; do
  n=${rest##*[!0-9]}
  case $word.$n in
    load.*) echo start >> "$log"; printf 'a banner\n@sbp-sweep\ttakes\tn\t\n' ;;
    call.3) printf '@sbp-sweep\traised\tValueError: 100%%25\theat.py:2\n' ;;
    call.5) exit 7 ;;
    call.*) echo call >> "$log"; printf '@sbp-sweep\tnumber\t\t%se-3\tseconds\t\t12.5\n' "$n" ;;
  esac
done"#;

fn study(grid: &str, more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("worker.sh", WORKER);
    sandbox.write("heat.py", "");
    sandbox.study(&format!(
        "solver: {{function: 'heat.py:solve', interpreter: [sh, worker.sh, ROOT/log]{more}}}\ngrid: {{n: {grid}}}\n"
    ));
    sandbox
}

#[test]
fn one_worker_serves_every_job_until_its_file_is_edited() {
    let sandbox = study("[2, 4, 8]", "");
    sandbox.ok("run s.yaml --jobs 1");
    assert_eq!(sandbox.take_log(), ["call", "call", "call", "start"]);
    let rows = sandbox.rows();
    assert_eq!(column(&rows, "error"), ["0.002", "0.004", "0.008"]);
    assert_eq!(column(&rows, "seconds"), ["12.5"; 3]);
    sandbox.ok("run s.yaml");
    assert!(sandbox.take_log().is_empty());
    sandbox.write("heat.py", "# edited");
    sandbox.ok("run s.yaml --jobs 1");
    assert_eq!(sandbox.take_log().len(), 4);
}

#[test]
fn a_fresh_function_gets_a_process_for_each_job() {
    let sandbox = study("[2, 4]", ", fresh: true");
    sandbox.ok("run s.yaml --jobs 1");
    assert_eq!(sandbox.take_log(), ["call", "call", "start", "start"]);
}

#[test]
fn an_exception_or_a_crash_fails_its_job_alone() {
    let sandbox = study("[2, 3, 5, 8]", "");
    sandbox.exits(1, "run s.yaml --jobs 1");
    let rows = sandbox.rows();
    assert_eq!(column(&rows, "status"), ["ok", "failed", "failed", "ok"]);
    assert_has(&rows[1]["message"], &["ValueError: 100%", "heat.py:2"]);
    assert_has(&rows[2]["message"], &["status 7"]);
}
