//! Precedence climbing over the formula's text.

use super::Formula;
use super::functions::{Binary, FUNCTIONS, Function};
use crate::text::{excerpt, parse_number, suggest};

pub const SIGN_BINDING: u8 = 5;
const MAX_LENGTH: usize = 4000;
const MAX_DEPTH: usize = 64;
const CONSTANTS: [(&str, f64); 2] = [("pi", std::f64::consts::PI), ("e", std::f64::consts::E)];

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [&'a str],
    /// Beside [`FUNCTIONS`].
    functions: &'static [Function],
}

pub fn parse(
    text: &str,
    variables: &[&str],
    functions: &'static [Function],
) -> Result<Formula, String> {
    if text.len() > MAX_LENGTH {
        return Err(format!(
            "the formula passes the limit of {MAX_LENGTH} characters; shorten it"
        ));
    }
    let plain = text
        .replace(['−', '–'], "-")
        .replace(['×', '·'], "*")
        .replace("**", "^")
        .replace('π', "pi");
    let mut parser = Parser {
        rest: &plain,
        variables,
        functions,
    };
    let formula =
        parser
            .expression(0, 0)
            .and_then(|formula| {
                match parser.rest.trim().chars().next() {
            None => Ok(formula),
            Some(',') => Err(
                "a comma is out of place; write decimals with a point, and a list in [brackets]"
                    .into(),
            ),
            Some(')') => Err("a bracket is closed that was not opened; remove it".into()),
            Some(_) => Err(format!(
                "an operator is missing before `{}`; write a product with *",
                excerpt(parser.rest.trim())
            )),
        }
            });
    formula.map_err(|problem| format!("in `{}`, {problem}", excerpt(text)))
}

impl<'a> Parser<'a> {
    fn expression(&mut self, least: u8, depth: usize) -> Result<Formula, String> {
        if depth > MAX_DEPTH {
            return Err(format!(
                "the nesting passes the limit of {MAX_DEPTH}; flatten it"
            ));
        }
        let mut left = self.operand(depth + 1)?;
        let operators = [
            Binary::Add,
            Binary::Subtract,
            Binary::Multiply,
            Binary::Divide,
            Binary::Power,
        ];
        while let Some(binary) = operators
            .into_iter()
            .find(|binary| binary.binding().0 >= least && self.take(binary.symbol()))
        {
            left = Formula::Binary(
                binary,
                Box::new([left, self.expression(binary.binding().1, depth + 1)?]),
            );
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Formula, String> {
        if self.take("-") {
            return Ok(Formula::Negative(Box::new(
                self.expression(SIGN_BINDING, depth)?,
            )));
        } else if self.take("+") {
            return self.expression(SIGN_BINDING, depth);
        } else if self.take("(") {
            return self.until(")", depth);
        }
        match self.rest.chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(depth),
            Some(_) => Err(format!(
                "`{}` is out of place; write a number or a name there",
                excerpt(self.rest)
            )),
            None => Err("the end comes too early; write a number or a name there".into()),
        }
    }

    fn number(&mut self) -> Result<Formula, String> {
        let start = self.rest;
        self.take_while(|letter| letter.is_ascii_digit() || letter == '.');
        let exponent = self
            .rest
            .strip_prefix(['e', 'E', 'd', 'D'])
            .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) =
            exponent.filter(|digits| digits.starts_with(|letter: char| letter.is_ascii_digit()))
        {
            self.rest = digits.trim_start_matches(|letter: char| letter.is_ascii_digit());
        }
        let text = &start[..start.len() - self.rest.len()];
        parse_number(text).map(Formula::Number).ok_or_else(|| {
            format!(
                "`{}` is not a finite number; write one such as 1.5e-3",
                excerpt(text)
            )
        })
    }

    fn name(&mut self, depth: usize) -> Result<Formula, String> {
        let typed = self.take_while(|letter| letter.is_alphanumeric() || letter == '_');
        let is = |name: &str| {
            typed.eq_ignore_ascii_case(name) || name == "log" && typed.eq_ignore_ascii_case("ln")
        };
        if let Some(place) = self.variables.iter().position(|name| is(name)) {
            Ok(Formula::Variable(self.variables[place].into(), place))
        } else if let Some((name, value)) = CONSTANTS.into_iter().find(|(name, _)| is(name)) {
            Ok(Formula::Constant(name, value))
        } else if let Some(function) = FUNCTIONS
            .iter()
            .chain(self.functions)
            .find(|function| is(function.name))
        {
            self.expect("(")?;
            Ok(Formula::Call(function, Box::new(self.until(")", depth)?)))
        } else if let Some(binary) = [Binary::Min, Binary::Max]
            .into_iter()
            .find(|binary| is(binary.symbol()))
        {
            self.expect("(")?;
            Ok(Formula::Binary(
                binary,
                Box::new([self.until(",", depth)?, self.until(")", depth)?]),
            ))
        } else if self.variables.is_empty() {
            Err(format!(
                "`{}` is not a finite number; write one such as 1.5e-3",
                excerpt(typed)
            ))
        } else {
            let known = self
                .variables
                .iter()
                .copied()
                .filter(|name| !name.is_empty())
                .chain(["pi", "e", "min", "max"])
                .chain(
                    FUNCTIONS
                        .iter()
                        .chain(self.functions)
                        .map(|function| function.name),
                );
            Err(format!(
                "the name `{}` is unknown; {}",
                excerpt(typed),
                suggest(typed, known)
            ))
        }
    }

    fn until(&mut self, closing: &str, depth: usize) -> Result<Formula, String> {
        let inner = self.expression(0, depth)?;
        self.expect(closing).map(|()| inner)
    }

    fn expect(&mut self, symbol: &str) -> Result<(), String> {
        match (self.take(symbol), self.rest) {
            (true, _) => Ok(()),
            (false, "") => Err(format!(
                "`{symbol}` is missing at the end; add it, and quote a formula that has a comma"
            )),
            (false, rest) => Err(format!(
                "`{symbol}` or an operator is missing before `{}`; write a product with *",
                excerpt(rest)
            )),
        }
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest
            .strip_prefix(symbol)
            .inspect(|rest| self.rest = rest)
            .is_some()
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(
            self.rest
                .find(|letter| !belongs(letter))
                .unwrap_or(self.rest.len()),
        );
        taken
    }
}
