//! The functions of MEF expressions, and how many arguments each takes.

macro_rules! functions {
    ($($variant:ident $name:literal,)*) => {
        /// A function of an [`super::Expression`]. `Switch` takes pairs of condition and value, then
        /// a default. `Histogram` takes a lower bound, then pairs of upper bound and weight.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $($variant,)*
        }

        impl Function {
            const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name of its MEF element.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

functions! {
    Neg "neg", Add "add", Sub "sub", Mul "mul", Div "div", Pi "pi",
    Abs "abs", Acos "acos", Asin "asin", Atan "atan", Cos "cos", Cosh "cosh",
    Exp "exp", Log "log", Log10 "log10", Sin "sin", Sinh "sinh", Tan "tan",
    Tanh "tanh", Sqrt "sqrt", Ceil "ceil", Floor "floor", Mod "mod", Pow "pow",
    Min "min", Max "max", Mean "mean", Not "not", And "and", Or "or",
    Eq "eq", Df "df", Lt "lt", Gt "gt", Leq "leq", Geq "geq",
    Ite "ite", Switch "switch", Exponential "exponential",
    Glm "GLM", Weibull "Weibull", PeriodicTest "periodic-test",
    UniformDeviate "uniform-deviate", NormalDeviate "normal-deviate", LognormalDeviate "lognormal-deviate",
    GammaDeviate "gamma-deviate", BetaDeviate "beta-deviate", Histogram "histogram",
}

impl Function {
    /// The function with this MEF name, in any case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|known| known.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn takes(self, count: usize) -> bool {
        use Function::*;
        match self {
            Neg | Abs | Acos | Asin | Atan | Cos | Cosh | Exp | Log | Log10 | Sin | Sinh | Tan
            | Tanh | Sqrt | Ceil | Floor | Not => count == 1,
            Add | Sub | Mul | Div | Min | Max | Mean | And | Or => count >= 1,
            Pi => count == 0,
            Mod | Pow | Eq | Df | Lt | Gt | Leq | Geq | Exponential | UniformDeviate
            | NormalDeviate | GammaDeviate | BetaDeviate => count == 2,
            Ite => count == 3,
            Switch => count % 2 == 1,
            Glm | Weibull => count == 4,
            PeriodicTest => matches!(count, 4 | 5 | 11),
            LognormalDeviate => matches!(count, 2 | 3),
            Histogram => count >= 3 && count % 2 == 1,
        }
    }

    /// Whether it is a failure model, whose last argument is the time.
    pub(crate) fn is_failure_model(self) -> bool {
        use Function::*;
        matches!(self, Exponential | Glm | Weibull | PeriodicTest)
    }

    pub(crate) fn is_deviate(self) -> bool {
        use Function::*;
        matches!(
            self,
            UniformDeviate
                | NormalDeviate
                | LognormalDeviate
                | GammaDeviate
                | BetaDeviate
                | Histogram
        )
    }
}
