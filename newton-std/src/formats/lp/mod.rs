//! CPLEX's LP text, as dimod, Gurobi, HiGHS and PuLP write it.

mod lexer;
mod parser;
mod sections;
mod syntax;

pub(super) use syntax::{is_declared, parse, sense_of};
