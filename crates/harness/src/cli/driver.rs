//! A run that another program drives, as the Python package does.

use super::{console, signals};
use crate::monitor::{Event, Monitor};
use serde_json::json;
use std::sync::Arc;

/// Writes each event as a line of JSON, and cancels the sweep when standard input ends. So it also stops if the driver is killed.
pub fn monitor() -> Monitor {
    std::thread::spawn(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        signals::on_request_to_stop();
    });
    let listener = |event: Event| match event {
        Event::Note(line) => console::note(json!({"note": line})),
        Event::Warning(line) => console::note(json!({"warning": line})),
        Event::Progress(progress) => console::note(
            json!({"finished": progress.finished, "jobs": progress.jobs, "share": progress.share}),
        ),
        Event::Started => signals::start_watching(),
        Event::Stopped => signals::stop_watching(),
        Event::Tables(_) => {}
    };
    let mut monitor = Monitor::default();
    monitor.listener = Some(Arc::new(listener));
    monitor.cancel = signals::flag();
    monitor
}
