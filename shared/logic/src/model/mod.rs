//! Fault trees and event trees as people write them, with names and source lines.
//!
//! The vocabulary is that of the Open-PSA Model Exchange Format (MEF). Nothing here is checked
//! beyond its shape: [`crate::system::System::link`] resolves names and checks values.

mod function;
pub mod mef;
pub mod short;

use std::fmt;
use std::sync::Arc;

#[allow(deprecated)]
pub use crate::deprecated::Flaw;
pub use function::Function;

/// How deep formulas, expressions and branches may nest. Named gates may chain without limit.
pub const MAX_NESTING: usize = 256;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// Definitions from one or more files, in any order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub definitions: Vec<Definition>,
}

/// One named thing.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: String,
    /// The fault tree and components that hold it, joined by dots; empty at the model's own level.
    pub scope: String,
    /// Whether other scopes must name it by its full path.
    pub private: bool,
    pub label: String,
    pub place: Place,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Gate(Formula),
    /// The event's probability. A member of a common-cause group needs none.
    BasicEvent(Option<Expression>),
    HouseEvent(bool),
    Parameter {
        value: Expression,
        unit: String,
    },
    CommonCause(CommonCause),
    InitiatingEvent {
        event_tree: String,
        frequency: Option<Expression>,
    },
    EventTree(EventTree),
    Rule(Vec<Instruction>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Constant(bool),
    Event(Reference),
    Apply(Connective, Vec<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Not,
    /// An odd number of the arguments hold.
    Xor,
    Iff,
    Nand,
    Nor,
    Imply,
    AtLeast(u32),
    /// From the first to the second number of arguments hold.
    Cardinality(u32, u32),
}

/// A use of a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    pub name: String,
    pub kind: Kind,
    /// The line of the use, in the file of the definition that holds it; 0 when unknown.
    pub line: u32,
}

/// What a [`Reference`] says that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A gate, a basic event or a house event.
    Event,
    Gate,
    BasicEvent,
    HouseEvent,
    Parameter,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Number(f64),
    /// In hours.
    MissionTime,
    /// The value of a parameter or of a basic event.
    Value(Reference),
    Call(Function, Vec<Expression>),
    /// In an event tree: 1 when the walk began at this initiating event, else 0.
    TestInitiatingEvent(String),
    /// In an event tree: 1 when the path took this state of this functional event, else 0.
    TestFunctionalEvent {
        name: String,
        state: String,
    },
}

/// Basic events that can fail together.
#[derive(Clone, Debug, PartialEq)]
pub struct CommonCause {
    pub model: CommonCauseModel,
    pub members: Vec<String>,
    /// One member's total probability of failure.
    pub probability: Expression,
    /// By rising level, from [`CommonCauseModel::first_level`].
    pub factors: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommonCauseModel {
    Beta,
    MultipleGreekLetters,
    Alpha,
    Phi,
}

#[derive(Clone, Debug, PartialEq)]
pub struct EventTree {
    pub functional_events: Vec<String>,
    /// Each sequence's name, and what is done on reaching it.
    pub sequences: Vec<(String, Vec<Instruction>)>,
    /// Branches that several paths share, by name.
    pub branches: Vec<(String, Branch)>,
    pub initial_state: Branch,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub instructions: Vec<Instruction>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq)]
pub enum End {
    Sequence(String),
    Branch(String),
    /// One path for each state of a functional event.
    Fork {
        functional_event: String,
        paths: Vec<(String, Branch)>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instruction {
    CollectFormula(Formula),
    CollectExpression(Expression),
    SetHouseEvent(String, bool),
    If {
        condition: Expression,
        then: Vec<Instruction>,
        otherwise: Vec<Instruction>,
    },
    Rule(String),
    /// In a sequence: go on into this event tree.
    Link(String),
}

/// Where something was written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    /// From 1; 0 when the model did not come from text.
    pub line: u32,
}

/// What is wrong with a model, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {reason}")]
pub struct ModelError {
    pub place: Place,
    pub reason: String,
}

impl Model {
    /// Adds the definitions of one file, which is MEF when it opens with `<` and else the short form.
    pub fn read(&mut self, file: &str, text: &str) -> Result<(), ModelError> {
        let text = text.trim_start_matches(BYTE_ORDER_MARK);
        let read = if is_mef(text) { mef::read } else { short::read };
        self.definitions.extend(read(file, text)?);
        Ok(())
    }
}

/// Whether [`Model::read`] takes this text for MEF.
pub fn is_mef(text: &str) -> bool {
    text.trim_start_matches(BYTE_ORDER_MARK)
        .trim_start()
        .starts_with('<')
}

impl Definition {
    /// The name by which every scope knows it.
    pub fn id(&self) -> String {
        if self.private {
            path(&self.scope, &self.name)
        } else {
            self.name.clone()
        }
    }
}

pub(crate) fn path(scope: &str, name: &str) -> String {
    if scope.is_empty() {
        name.into()
    } else {
        [scope, ".", name].concat()
    }
}

impl Connective {
    /// The connective with this MEF name. Only `atleast` and `cardinality` use the two numbers.
    pub fn named(name: &str, min: u32, max: u32) -> Option<Self> {
        use Connective::*;
        [
            And,
            Or,
            Not,
            Xor,
            Iff,
            Nand,
            Nor,
            Imply,
            AtLeast(min),
            Cardinality(min, max),
        ]
        .into_iter()
        .find(|known| known.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::And => "and",
            Self::Or => "or",
            Self::Not => "not",
            Self::Xor => "xor",
            Self::Iff => "iff",
            Self::Nand => "nand",
            Self::Nor => "nor",
            Self::Imply => "imply",
            Self::AtLeast(_) => "atleast",
            Self::Cardinality(..) => "cardinality",
        }
    }
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        [
            Self::Event,
            Self::Gate,
            Self::BasicEvent,
            Self::HouseEvent,
            Self::Parameter,
        ]
        .into_iter()
        .find(|known| known.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Event => "event",
            Self::Gate => "gate",
            Self::BasicEvent => "basic-event",
            Self::HouseEvent => "house-event",
            Self::Parameter => "parameter",
        }
    }
}

impl CommonCauseModel {
    pub fn named(name: &str) -> Result<Self, String> {
        [
            Self::Beta,
            Self::MultipleGreekLetters,
            Self::Alpha,
            Self::Phi,
        ]
        .into_iter()
        .find(|known| known.name().eq_ignore_ascii_case(name))
        .ok_or_else(|| format!("{name:?} is not beta-factor, MGL, alpha-factor or phi-factor"))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Beta => "beta-factor",
            Self::MultipleGreekLetters => "MGL",
            Self::Alpha => "alpha-factor",
            Self::Phi => "phi-factor",
        }
    }

    /// How many members fail together at the level of the first factor.
    pub fn first_level(self, members: usize) -> usize {
        match self {
            Self::Beta => members,
            Self::MultipleGreekLetters => 2,
            Self::Alpha | Self::Phi => 1,
        }
    }
}

impl Place {
    pub fn error(&self, reason: impl Into<String>) -> ModelError {
        ModelError {
            place: self.clone(),
            reason: reason.into(),
        }
    }

    /// Another line of the same file; this place when that line is unknown.
    pub(crate) fn at(&self, line: u32) -> Self {
        Self {
            file: self.file.clone(),
            line: if line == 0 { self.line } else { line },
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            0 => write!(out, "{}", self.file),
            line => write!(out, "{}, line {line}", self.file),
        }
    }
}

/// Turns offsets in a text into line numbers.
pub(crate) struct Lines(Vec<usize>);

impl Lines {
    pub fn new(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset).collect())
    }

    pub fn at(&self, offset: usize) -> u32 {
        self.0.partition_point(|&end| end < offset) as u32 + 1
    }
}
