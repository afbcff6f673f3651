//! Content that takes several slides of one beamer frame.

/// The parts are overlays. Under `allowframebreaks`, which has no overlays, and outside beamer they follow each other.
const MACRO: &str = r"\providecommand{\sbpslide}[2]{\ifnum\ifcsname beamer@autobreakcount\endcsname
  \csname beamer@autobreakcount\endcsname\else1\fi>0 \par\noindent\begin{minipage}{\linewidth}#2\end{minipage}\par
  \else\only<#1|handout:#1>{#2}\fi}
";

pub fn join(parts: Vec<String>) -> String {
    if parts.len() == 1 {
        return parts.concat();
    }
    let slides = (1..)
        .zip(parts)
        .map(|(number, part)| format!("\\sbpslide{{{number}}}{{%\n{part}}}\n"));
    MACRO.to_owned() + &slides.collect::<String>()
}
