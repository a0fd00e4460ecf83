//! The flow solvers as types, since a kernel is compiled for each and a constant parameter cannot be an enum.

use crate::engine::Solver;

pub(super) trait Variant {
    const SOLVER: Solver;
}

macro_rules! variants {
    ($($name:ident),*) => {$(
        pub(super) struct $name;

        impl Variant for $name {
            const SOLVER: Solver = Solver::$name;
        }
    )*};
}

variants!(PaperFlow, NodeVelocityFlow, LinkFluxFlow, SinglePhaseFlow);
