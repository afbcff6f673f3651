//! As much of a shell's grammar as it takes to place a value, find the programs, and tell which statuses are asked about.

use std::ops::RangeInclusive;

/// What is open where a script's text ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Nesting {
    #[default]
    Plain,
    SingleQuotes,
    /// Double quotes, arithmetic, or a here-document in which variables are expanded.
    Expanding,
    /// A here-document with a quoted delimiter, whose text stands as it is.
    Verbatim {
        delimiter: String,
    },
}

/// How far a script looks at a command's exit status itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Asked {
    #[default]
    No,
    /// `&&` skips what follows, and then the script goes on.
    ByAnd,
    /// The status is asked about by `if`, `while`, `until`, `!`, `||` or a test of `$?`.
    Fully,
    /// `|| true` or `|| :` says that no status of the whole pipe matters.
    Waived,
}

/// A program with its arguments.
#[derive(Clone, Debug, Default)]
pub struct SimpleCommand {
    /// Without their quotes.
    pub words: Vec<String>,
    /// The files behind `<`.
    pub read_files: Vec<String>,
    /// The first word behind `time`, as it is typed.
    pub typed_start: String,
    /// The earlier commands of its pipe, as indices of [`Syntax::commands`]. `None` for a loop or a group.
    pub piped_from: Vec<Option<usize>>,
    pub is_in_background: bool,
    /// Whether it stands on the line of a function's name, straight behind the brace.
    pub opens_function: bool,
    first_line: usize,
    last_line: usize,
    pub asked: Asked,
}

impl SimpleCommand {
    /// Counted from 1.
    pub fn lines(&self) -> RangeInclusive<usize> {
        self.first_line..=self.last_line
    }

    /// Whether it tests or saves the status of the command before it.
    fn asks_for_status(&self) -> bool {
        let has_status = |word: &String| word.contains("$?") || word.contains("PIPESTATUS");
        let is_test = ["[", "[[", "test", "case"].contains(&self.typed_start.as_str());
        (is_test || self.typed_start.contains('=')) && self.words.iter().any(has_status)
    }
}

#[derive(Default)]
pub struct Syntax {
    pub commands: Vec<SimpleCommand>,
    /// The names of the functions that the script defines.
    pub functions: Vec<String>,
    pub open: Nesting,
    /// Whether the text ends behind `|`, `&&` or `||`.
    pub is_unfinished: bool,
}

struct HereDocument {
    delimiter: String,
    is_verbatim: bool,
    strips_tabs: bool,
}

/// The place of the reader within one list of commands. Its numbers are indices of [`Syntax::commands`].
#[derive(Default)]
struct List {
    current: SimpleCommand,
    is_negated: bool,
    /// Where the chain of `|`, `&&` and `||` began that is being read.
    chain: usize,
    /// Where the chain before it began.
    previous_chain: usize,
    /// The last token was one of those operators, so a line end does not end the chain.
    is_continued: bool,
    /// Where the condition of an `if`, `while` or `until` began.
    condition: Option<usize>,
    /// The chains that hold the open `if`, loop and brace groups.
    outer_chains: Vec<usize>,
    /// The commands so far of the pipe that is being read.
    pipe: Vec<Option<usize>>,
    /// A function's name has been read on this line, and no command since.
    is_behind_function_name: bool,
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    line: usize,
    /// The here-documents whose text starts on the next line.
    announced: Vec<HereDocument>,
    commands: Vec<SimpleCommand>,
    functions: Vec<String>,
    is_unfinished: bool,
    /// Set by the innermost construct that meets the end.
    open: Option<Nesting>,
    depth: usize,
}

/// Brackets that are nested deeper are read as plain text.
const MAX_DEPTH: usize = 64;

pub fn read(text: &str) -> Syntax {
    let mut reader = Reader {
        text,
        rest: text,
        line: 1,
        announced: Vec::new(),
        commands: Vec::new(),
        functions: Vec::new(),
        is_unfinished: false,
        open: None,
        depth: 0,
    };
    reader.list(None);
    Syntax {
        commands: reader.commands,
        functions: reader.functions,
        is_unfinished: reader.is_unfinished,
        open: reader.open.unwrap_or_default(),
    }
}

impl Reader<'_> {
    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let letter = self.peek()?;
        self.rest = &self.rest[letter.len_utf8()..];
        self.line += usize::from(letter == '\n');
        Some(letter)
    }

    fn take(&mut self, token: &str) -> bool {
        let is_next = self.rest.starts_with(token);
        if is_next {
            self.rest = &self.rest[token.len()..];
            self.line += token.matches('\n').count();
        }
        is_next
    }

    fn meet_end(&mut self, nesting: Nesting) {
        self.open.get_or_insert(nesting);
    }

    /// Reads commands up to the `closer`, or to the end.
    fn list(&mut self, closer: Option<char>) {
        if self.depth == MAX_DEPTH {
            return;
        }
        self.depth += 1;
        let mut list = List {
            chain: self.commands.len(),
            previous_chain: self.commands.len(),
            ..List::default()
        };
        while self.peek().is_some_and(|letter| Some(letter) != closer) {
            self.token(&mut list, closer);
        }
        if self.next().is_none() {
            self.meet_end(Nesting::Plain);
            self.is_unfinished |= list.is_continued;
        }
        self.finish_command(&mut list);
        self.depth -= 1;
    }

    fn token(&mut self, list: &mut List, closer: Option<char>) {
        if self.take(" ") || self.take("\t") || self.take("\\\n") {
        } else if self.rest.starts_with('#') {
            self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
        } else if self.rest.starts_with('\n') {
            self.line_end(list);
        } else if self.take("&&") {
            self.operator(list, Asked::ByAnd);
        } else if self.take("||") {
            let mut words = self
                .rest
                .trim_start()
                .split(|letter: char| " \t\n;&|)`".contains(letter));
            let is_waived = matches!(words.next(), Some("true" | ":"));
            self.operator(
                list,
                if is_waived {
                    Asked::Waived
                } else {
                    Asked::Fully
                },
            );
        } else if self.take("|&") || self.take("|") {
            let is_simple = !list.current.words.is_empty();
            let mut pipe = list.pipe.clone();
            self.operator(list, Asked::No);
            pipe.push(is_simple.then(|| self.commands.len() - 1));
            list.pipe = pipe;
        } else if self.take("<(") || self.take(">(") {
            self.list(Some(')'));
        } else if self.rest.starts_with(['<', '>']) || self.rest.starts_with("&>") {
            self.redirection(list, closer);
        } else if self.take("&") {
            self.finish_command(list);
            let chain = &mut self.commands[list.chain..];
            chain
                .iter_mut()
                .for_each(|command| command.is_in_background = true);
            self.start_chain(list);
        } else if self.take(";") || self.take(")") {
            self.finish_command(list);
            self.start_chain(list);
        } else if self.take("((") {
            self.arithmetic();
        } else if !list.current.words.is_empty() && self.take("()") {
            self.function_name(list);
        } else if self.take("(") {
            list.is_continued = false;
            self.list(Some(')'));
        } else {
            self.command_word(list, closer);
        }
    }

    /// The last word that was read names a function.
    fn function_name(&mut self, list: &mut List) {
        self.functions.extend(list.current.words.last().cloned());
        self.finish_command(list);
        list.is_behind_function_name = true;
    }

    fn operator(&mut self, list: &mut List, asked: Asked) {
        self.finish_command(list);
        list.pipe.clear();
        self.mark(list.chain, asked);
        list.is_continued = true;
    }

    fn mark(&mut self, from: usize, asked: Asked) {
        for command in &mut self.commands[from..] {
            command.asked = command.asked.max(asked);
        }
    }

    fn start_chain(&mut self, list: &mut List) {
        if list.chain < self.commands.len() {
            list.previous_chain = list.chain;
        }
        list.chain = self.commands.len();
        list.pipe.clear();
    }

    fn finish_command(&mut self, list: &mut List) {
        let mut command = std::mem::take(&mut list.current);
        if command.words.is_empty() {
            return;
        }
        if command.asks_for_status() {
            let earlier = &mut self.commands[list.previous_chain.min(list.chain)..list.chain];
            earlier
                .iter_mut()
                .for_each(|one| one.asked = one.asked.max(Asked::Fully));
        }
        if list.is_negated {
            command.asked = Asked::Fully;
        }
        command.last_line = self.line;
        command.piped_from = list.pipe.clone();
        command.opens_function = std::mem::take(&mut list.is_behind_function_name);
        self.commands.push(command);
    }

    fn line_end(&mut self, list: &mut List) {
        self.finish_command(list);
        list.is_behind_function_name = false;
        let line = self.line;
        self.next();
        for document in std::mem::take(&mut self.announced) {
            self.here_document(document);
        }
        // bash counts a command's here-document among its lines.
        let on_this_line = self.commands.iter_mut().rev();
        for command in on_this_line.take_while(|command| command.last_line >= line) {
            command.last_line = command.last_line.max(self.line - 1);
        }
        if !list.is_continued {
            list.is_negated = false;
            self.start_chain(list);
        }
    }

    fn here_document(&mut self, document: HereDocument) {
        while !self.rest.is_empty() {
            let line = self.rest.split('\n').next().unwrap_or_default();
            let bare = match document.strips_tabs {
                true => line.trim_start_matches('\t'),
                false => line,
            };
            if bare == document.delimiter {
                self.take(line);
                self.next();
                return;
            }
            while let Some(letter) = self.next().filter(|&letter| letter != '\n') {
                if !document.is_verbatim {
                    self.expanded_letter(letter, &mut String::new());
                }
            }
        }
        self.meet_end(match document.is_verbatim {
            true => Nesting::Verbatim {
                delimiter: document.delimiter,
            },
            false => Nesting::Expanding,
        });
    }

    fn redirection(&mut self, list: &mut List, closer: Option<char>) {
        const OPERATORS: [&str; 12] = [
            "<<<", "<<-", "<<", "&>>", "&>", ">>", ">&", "<&", ">|", "<>", ">", "<",
        ];
        let operator = OPERATORS.into_iter().find(|operator| self.take(operator));
        while self.take(" ") || self.take("\t") {}
        let (target, typed) = self.word(closer);
        match operator {
            Some(operator @ ("<<" | "<<-")) => self.announced.push(HereDocument {
                is_verbatim: typed != target,
                delimiter: target,
                strips_tabs: operator == "<<-",
            }),
            Some("<") => list.current.read_files.push(target),
            _ => {}
        }
    }

    fn command_word(&mut self, list: &mut List, closer: Option<char>) {
        let line = self.line;
        let (word, typed) = self.word(closer);
        list.is_continued = false;
        let is_descriptor = word.parse::<u8>().is_ok() && self.rest.starts_with(['<', '>']);
        if word == "{" && matches!(&list.current.words[..], [first, _] if first == "function") {
            self.function_name(list);
        }
        if !is_descriptor && ["time", "-p"].contains(&list.current.typed_start.as_str()) {
            list.current.typed_start = typed;
        } else if list.current.words.is_empty() {
            if is_descriptor || self.keyword(list, &typed) {
                return;
            }
            list.current.first_line = line;
            list.current.typed_start = typed;
        }
        if !is_descriptor {
            list.current.words.push(word);
        }
    }

    /// Follows a word at the start of a command. Returns whether it is a keyword that the next command may follow at once.
    fn keyword(&mut self, list: &mut List, word: &str) -> bool {
        if ["if", "while", "until", "for", "case", "{"].contains(&word) {
            list.outer_chains.push(list.chain);
            self.start_chain(list);
        }
        match word {
            "if" | "elif" | "while" | "until" => list.condition = Some(self.commands.len()),
            "then" | "do" => {
                list.is_negated = false;
                if let Some(condition) = list.condition.take() {
                    self.mark(condition, Asked::Fully);
                }
            }
            "fi" | "done" | "esac" | "}" => {
                list.chain = list.outer_chains.pop().unwrap_or(list.chain);
            }
            "!" => list.is_negated = true,
            "else" | "{" => {}
            _ => return false,
        }
        true
    }

    /// One word without its quotes, and as it is typed.
    fn word(&mut self, closer: Option<char>) -> (String, String) {
        let start = self.text.len() - self.rest.len();
        let ends = |letter: char| " \t\n;&|<>()".contains(letter) || Some(letter) == closer;
        let mut word = String::new();
        while let Some(letter) = self.peek().filter(|&letter| !ends(letter)) {
            self.next();
            match letter {
                '\'' => self.quoted('\'', &mut word),
                '"' => self.quoted('"', &mut word),
                _ => self.expanded_letter(letter, &mut word),
            }
        }
        let typed = &self.text[start..self.text.len() - self.rest.len()];
        (word, typed.to_owned())
    }

    fn quoted(&mut self, quote: char, word: &mut String) {
        while let Some(letter) = self.next() {
            match (letter, quote) {
                _ if letter == quote => return,
                (_, '\'') => word.push(letter),
                _ => self.expanded_letter(letter, word),
            }
        }
        self.meet_end(match quote {
            '\'' => Nesting::SingleQuotes,
            _ => Nesting::Expanding,
        });
    }

    /// Follows a letter in a place where backslashes and substitutions work. A substitution leaves a `$` in the word.
    fn expanded_letter(&mut self, letter: char, word: &mut String) {
        match letter {
            '\\' => return word.extend(self.next().filter(|&letter| letter != '\n')),
            '`' => self.list(Some('`')),
            '$' if self.take("((") => self.arithmetic(),
            '$' if self.take("(") => self.list(Some(')')),
            _ => return word.push(letter),
        }
        word.push('$');
    }

    /// Skips to the end of `(( … ))`, in which `<<` is a shift.
    fn arithmetic(&mut self) {
        let mut open = 2;
        while open > 0 {
            match self.next() {
                Some('(') => open += 1,
                Some(')') => open -= 1,
                Some(_) => {}
                None => return self.meet_end(Nesting::Expanding),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nesting_at_the_end_is_told() {
        let verbatim = Nesting::Verbatim {
            delimiter: "E".into(),
        };
        let cases = [
            ("echo ", Nesting::Plain),
            ("# don't\necho ", Nesting::Plain),
            ("echo \"$(cat '", Nesting::SingleQuotes),
            ("echo \"`cat ", Nesting::Plain),
            ("cat <<E\nit's ", Nesting::Expanding),
            ("cat <<E\n$(echo ", Nesting::Plain),
            ("cat <<-E\n\tit's\n\tE\necho ", Nesting::Plain),
            ("cat <<A <<'E'\nA\n$( ", verbatim),
            ("echo $((1 << 2))\necho ", Nesting::Plain),
        ];
        for (text, open) in cases {
            assert_eq!(read(text).open, open, "{text}");
        }
    }

    #[test]
    fn statuses_that_are_asked_about_are_told_from_the_others() {
        let text =
            "a | b\nif c | d; then e; fi\n{ f; g; } ||\n h\ni && j\nk\n[ $? = 0 ]\nl=$(m) || n";
        let commands = read(text).commands;
        let with = |asked| {
            let chosen = commands.iter().filter(|command| command.asked == asked);
            chosen.map(|one| &one.words[0][..1]).collect::<String>()
        };
        assert_eq!(with(Asked::No), "abehj[n");
        assert_eq!(with(Asked::ByAnd), "i");
        assert_eq!(with(Asked::Fully), "cdfgkml");
    }

    #[test]
    fn random_text_is_read_without_a_panic() {
        let pieces = [
            "a", " ", "\n", "'", "\"", "`", "$(", "(", ")", "((", "<<", "<", "|", "&", ";", "\\",
            "if ", "fi", "{ ", "}", "#", "é", "x=$?",
        ];
        let mut random = fastrand::Rng::with_seed(22);
        for _ in 0..20_000 {
            let text: String = (0..random.usize(..16))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            let lines = text.matches('\n').count() + 1;
            assert!(
                read(&text)
                    .commands
                    .iter()
                    .all(|one| one.last_line <= lines)
            );
        }
    }
}
