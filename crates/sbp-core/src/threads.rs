//! Sharing work among the threads that a caller lends.

use std::sync::Arc;

/// Lends other threads to a time step. Results do not depend on how it does so.
pub trait Threads: Send + Sync {
    /// How many threads could share the work now, the calling one included.
    fn available(&self) -> usize;
    /// Runs both tasks, perhaps at the same time.
    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send));
}

/// The lent threads, with a workspace for each. The workspaces keep their size from one call to the next.
#[derive(Clone, Default)]
pub(crate) struct Crew<W> {
    pub threads: Option<Arc<dyn Threads>>,
    workspaces: Vec<W>,
}

/// A share of the work, which writes the output from one index on, up to where the next task starts.
pub(crate) trait Task: Send {
    /// The first of the grid's points that the task writes.
    fn first_point(&self) -> usize;
}

impl<W: Default + Send> Crew<W> {
    /// The calling thread's workspace.
    pub fn workspace(&mut self) -> &mut W {
        self.workspaces
            .resize_with(self.workspaces.len().max(1), W::default);
        &mut self.workspaces[0]
    }

    /// Does `work` for each task, on at most `most` threads. `output` has `width` entries for each point of the grid,
    /// and `work` gets those from its task's first point to the next task's.
    #[inline]
    pub fn share<K: Task, T: Send>(
        &mut self,
        most: usize,
        tasks: &mut [K],
        (output, width): (&mut [T], usize),
        work: impl Fn(&mut K, &mut W, &mut [T]) + Sync,
    ) {
        let Some(first) = tasks.first() else { return };
        let output = &mut output[first.first_point() * width..];
        if let [only] = tasks {
            return work(only, self.workspace(), output);
        }
        let threads = self.threads.as_deref();
        let most = most.clamp(1, tasks.len());
        let shares = threads.map_or(1, |threads| threads.available().clamp(1, most));
        self.workspaces
            .resize_with(shares.max(self.workspaces.len()), W::default);
        divide(
            threads,
            tasks,
            &mut self.workspaces[..shares],
            (output, width),
            &work,
        );
    }
}

/// Halves the tasks until each part has one workspace. `output` starts at the first task's point.
fn divide<K: Task, W: Send, T: Send>(
    threads: Option<&dyn Threads>,
    tasks: &mut [K],
    workspaces: &mut [W],
    (mut output, width): (&mut [T], usize),
    work: &(impl Fn(&mut K, &mut W, &mut [T]) + Sync),
) {
    let entries_between =
        |earlier: &K, later: &K| (later.first_point() - earlier.first_point()) * width;
    if let (Some(lent), shares @ 2..) = (threads, workspaces.len()) {
        let (first, second) = tasks.split_at_mut(tasks.len() * (shares / 2) / shares);
        let (first_output, second_output) =
            output.split_at_mut(entries_between(&first[0], &second[0]));
        let (first_spaces, second_spaces) = workspaces.split_at_mut(shares / 2);
        return lent.join(
            &mut || divide(threads, first, first_spaces, (first_output, width), work),
            &mut || divide(threads, second, second_spaces, (second_output, width), work),
        );
    }
    for index in 0..tasks.len() {
        let next = tasks.get(index + 1);
        let length = next.map_or(output.len(), |next| entries_between(&tasks[index], next));
        let own = output
            .split_off_mut(..length)
            .expect("the tasks lie within the output");
        work(&mut tasks[index], &mut workspaces[0], own);
    }
}
