//! A text that may have a LaTeX form of its own.

use crate::yaml::{Node, Parsed, Value, optional};

/// A caption, a label or a symbol. It stays text, unless its LaTeX is spelt out.
#[derive(Clone)]
pub struct Words {
    pub text: String,
    pub latex: Option<String>,
}

impl Words {
    pub fn plain(text: &str) -> Self {
        Self {
            text: text.to_owned(),
            latex: None,
        }
    }

    pub fn typeset(text: &str, latex: &str) -> Self {
        Self {
            text: text.to_owned(),
            latex: Some(latex.to_owned()),
        }
    }

    /// A hint for a text that seems meant as LaTeX.
    pub fn hint(&self) -> Option<String> {
        let looks_typeset = self.text.contains('\\') || self.text.matches('$').count() >= 2;
        (self.latex.is_none() && looks_typeset).then(|| {
            let quoted = self.text.replace('\'', "''");
            format!("this is printed as text, with its `$` and `\\`; for LaTeX write {{latex: '{quoted}', text: …}}")
        })
    }

    /// A text, or `{text: …, latex: …}`.
    pub fn parse(node: &Node) -> Parsed<Self> {
        if !matches!(node.value, Value::Map(_)) {
            return Ok(Self::plain(&node.words()?));
        }
        let [text, latex] = node.fields("a text", ["text", "latex"])?;
        let latex = node.required(latex, "latex")?.words()?;
        let text = optional(text, Node::words)?;
        Ok(Self::typeset(text.as_ref().unwrap_or(&latex), &latex))
    }
}
