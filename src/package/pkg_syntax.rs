//! The grammar of Symbian `.pkg` files: text in, statements out.

use std::iter::Peekable;

use crate::error::{Error, Result};
use crate::text::escape::visible;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Languages(Vec<String>),
    Header {
        names: Vec<String>,
        uid: u32,
        version: [u32; 3],
        options: Vec<String>,
    },
    LocalVendors(Vec<String>),
    Vendor(String),
    File {
        sources: Vec<String>,
        destination: String,
        options: Vec<String>,
    },
    /// A line that is understood and not acted on, with the name of its construct.
    Unchecked(&'static str),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Token {
    Text(String),
    Word(String),
    Sign(char),
}

fn at(line: usize, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("line {line}: {cause}"))
}

fn tokens(text: &str) -> Result<Vec<(usize, Token)>> {
    let mut tokens = Vec::new();
    for (line, source) in (1..).zip(text.lines()) {
        let mut chars = source.chars().peekable();
        while let Some(c) = chars.next() {
            let token = match c {
                ';' => break,
                _ if c.is_whitespace() => continue,
                '"' => {
                    let mut text = String::new();
                    loop {
                        match chars
                            .next()
                            .ok_or_else(|| at(line, "a string is not closed"))?
                        {
                            '"' if chars.next_if_eq(&'"').is_none() => break Token::Text(text),
                            c => text.push(c),
                        }
                    }
                }
                _ if c.is_ascii_alphanumeric() => {
                    let rest = std::iter::from_fn(|| {
                        chars.next_if(|c| c.is_ascii_alphanumeric() || *c == '_')
                    });
                    Token::Word(
                        std::iter::once(c)
                            .chain(rest)
                            .collect::<String>()
                            .to_uppercase(),
                    )
                }
                _ => Token::Sign(c),
            };
            tokens.push((line, token));
        }
    }
    Ok(tokens)
}

struct Parser {
    tokens: Peekable<std::vec::IntoIter<(usize, Token)>>,
    line: usize,
}

impl Parser {
    fn take<T>(&mut self, pick: impl Fn(&Token) -> Option<T>) -> Option<T> {
        let value = pick(&self.tokens.peek()?.1)?;
        self.line = self.tokens.next()?.0;
        Some(value)
    }

    fn expect<T>(&mut self, what: &str, pick: impl Fn(&Token) -> Option<T>) -> Result<T> {
        self.take(pick)
            .ok_or_else(|| at(self.line, format!("expected {what}")))
    }

    fn eat(&mut self, sign: char) -> bool {
        self.take(|token| (*token == Token::Sign(sign)).then_some(()))
            .is_some()
    }

    fn signs(&mut self, signs: &str) -> Result<()> {
        for sign in signs.chars() {
            if !self.eat(sign) {
                return Err(at(self.line, format!("expected `{sign}`")));
            }
        }
        Ok(())
    }

    fn text(&mut self) -> Result<String> {
        self.expect("a quoted string", |token| {
            if let Token::Text(text) = token {
                Some(text.clone())
            } else {
                None
            }
        })
    }

    fn word(&mut self) -> Result<String> {
        self.expect("a keyword", |token| {
            if let Token::Word(word) = token {
                Some(word.clone())
            } else {
                None
            }
        })
    }

    fn number(&mut self) -> Result<u32> {
        self.expect("a number", |token| {
            let Token::Word(word) = token else {
                return None;
            };
            match word.strip_prefix("0X") {
                Some(digits) => u32::from_str_radix(digits, 16).ok(),
                None => word.parse().ok(),
            }
        })
    }

    /// Strings up to the closing brace, with or without commas.
    fn texts(&mut self) -> Result<Vec<String>> {
        let mut texts = vec![self.text()?];
        while !self.eat('}') {
            self.eat(',');
            texts.push(self.text()?);
        }
        Ok(texts)
    }

    fn options(&mut self) -> Result<Vec<String>> {
        let mut options = Vec::new();
        while self.eat(',') {
            let word = self.word()?;
            options.push(if self.eat('=') {
                format!("{word}={}", self.word()?)
            } else {
                word
            });
        }
        Ok(options)
    }

    fn file(&mut self, sources: Vec<String>) -> Result<Statement> {
        self.signs("-")?;
        Ok(Statement::File {
            sources,
            destination: self.text()?,
            options: self.options()?,
        })
    }

    fn skip_to(&mut self, closing: char, construct: &'static str) -> Result<Statement> {
        while !self.eat(closing) {
            let within = |token: &Token| match token {
                Token::Sign('#' | '%' | '&' | '@' | '!' | ':') => None,
                _ => Some(()),
            };
            self.expect(&format!("`{closing}` to end the {construct}"), within)?;
        }
        Ok(Statement::Unchecked(construct))
    }

    fn header(&mut self) -> Result<Statement> {
        self.signs("{")?;
        let names = self.texts()?;
        self.signs(",(")?;
        let uid = self.number()?;
        self.signs(")")?;
        let mut version = [0; 3];
        for part in &mut version {
            self.signs(",")?;
            *part = self.number()?;
        }
        Ok(Statement::Header {
            names,
            uid,
            version,
            options: self.options()?,
        })
    }

    fn statement(&mut self, first: Token) -> Result<Statement> {
        let line = self.line;
        let refuse = |construct: &str| Err(at(line, format!("{construct} not supported")));
        match first {
            Token::Text(source) => self.file(vec![source]),
            Token::Sign('{') => self.texts().and_then(|sources| self.file(sources)),
            Token::Sign(':') => self.text().map(Statement::Vendor),
            Token::Sign('%') => self
                .signs("{")
                .and_then(|()| self.texts())
                .map(Statement::LocalVendors),
            Token::Sign('&') => {
                let first = self.word()?;
                Ok(Statement::Languages(
                    std::iter::once(first).chain(self.options()?).collect(),
                ))
            }
            Token::Sign('#') => self.header(),
            Token::Sign('(') => self.skip_to('}', "dependency"),
            Token::Sign('[') => self.skip_to('}', "platform dependency"),
            Token::Sign('+') => self.skip_to(')', "property list"),
            Token::Sign('@') => refuse("embedded packages (@) are"),
            Token::Sign('!') => refuse("option lists (!) are"),
            Token::Sign('=') => refuse("logos (=) are"),
            Token::Sign('*') => refuse("signing lines (*) are"),
            Token::Word(word) if ["IF", "ELSEIF", "ELSE", "ENDIF"].contains(&word.as_str()) => {
                refuse(&format!("device conditions ({word}) are"))
            }
            Token::Word(word) => Err(at(line, format!("unexpected `{word}`"))),
            Token::Sign(sign) => Err(at(
                line,
                format!("unexpected `{}`", visible(sign.to_string())),
            )),
        }
    }
}

/// Each statement with the line that it starts on.
pub fn parse(text: &str) -> Result<Vec<(usize, Statement)>> {
    let mut parser = Parser {
        tokens: tokens(text)?.into_iter().peekable(),
        line: 1,
    };
    let mut statements = Vec::new();
    while let Some(first) = parser.take(|token| Some(token.clone())) {
        statements.push((parser.line, parser.statement(first)?));
    }
    Ok(statements)
}
