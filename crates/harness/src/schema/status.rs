//! How a job ended.

use strum::{EnumString, IntoStaticStr, VariantArray};

/// The values of the column `status`.
#[derive(Clone, Copy, PartialEq, EnumString, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Ok,
    Diverged,
    Failed,
    Timeout,
}

impl Status {
    pub fn name(self) -> &'static str {
        self.into()
    }
}
