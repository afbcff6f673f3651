//! The machine on which this process runs.

use std::sync::LazyLock;

/// The processor's model, or else its architecture.
pub fn cpu() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let line = info.lines().find(|line| line.starts_with("model name"));
        let model = line.and_then(|line| line.split_once(':'));
        let name = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
        name.to_owned()
    });
    &NAME
}
