//! The list of the cases.

use super::lab::Lab;
use super::outcome::Outcome;
use super::{
    advection, any_liquid, appendix, arrays, bridges, bubble, bundle, capillary_wave, channels, cox_voinov, creeping,
    curved, drainage, entry_pressure, film, flat, furmidge, hysteresis, immiscible, incline, jurin, laplace, menisci,
    permeability, plate, poiseuille, rebound, rock, sandstones, scans, settling, slopes, spreading, squalane, steady,
    tanner, throats, voxel_range, washburn, water_pressure,
};
use crate::Result;

pub(super) struct Case {
    pub name: &'static str,
    /// Where its reference numbers come from.
    pub reference: &'static str,
    pub run: fn(&Lab) -> Result<Outcome>,
}

const PRESCRIBED: &str = "the prescribed angle";
const TABLE_AND_PRESCRIBED: &str = "the paper's table for `Paper`, and the prescribed angle for `CutCell`";

pub(super) const CASES: &[Case] = &[
    Case { name: "laplace", reference: "Laplace's law, with the radius of the measured volume", run: laplace::run },
    Case {
        name: "water_pressure",
        reference: "Laplace's law, with the radius that the drop was given",
        run: water_pressure::run,
    },
    Case {
        name: "poiseuille",
        reference: "the Stokes equation, integrated across the two layers",
        run: poiseuille::run,
    },
    Case { name: "advection", reference: "the speed of the flow times the time", run: advection::run },
    Case {
        name: "spreading",
        reference: "an independent double-precision program of the published scheme, which is not public",
        run: spreading::run,
    },
    Case { name: "appendix", reference: "the paper's appendix, in which the three cases coincide", run: appendix::run },
    Case { name: "flat_2d", reference: TABLE_AND_PRESCRIBED, run: flat::in_2d },
    Case { name: "flat_3d", reference: TABLE_AND_PRESCRIBED, run: flat::in_3d },
    Case { name: "incline_2d", reference: PRESCRIBED, run: incline::in_2d },
    Case { name: "incline_3d", reference: PRESCRIBED, run: incline::in_3d },
    Case { name: "slopes_2d", reference: PRESCRIBED, run: slopes::in_2d },
    Case { name: "slopes_3d", reference: PRESCRIBED, run: slopes::in_3d },
    Case { name: "cylinder", reference: PRESCRIBED, run: curved::cylinder },
    Case { name: "sphere", reference: PRESCRIBED, run: curved::sphere },
    Case { name: "settling", reference: "`relax` on the same scene, the paper's table, and rest", run: settling::run },
    Case { name: "sampled_sphere", reference: PRESCRIBED, run: scans::sampled_sphere },
    Case { name: "scanned_caps", reference: "the angle of the exact cap that was sampled", run: scans::scanned_caps },
    Case { name: "bridges", reference: "the angle of the exact meniscus that was sampled", run: bridges::run },
    Case { name: "furmidge", reference: "Furmidge's load, which is exact in 2D", run: furmidge::loads },
    Case { name: "creep", reference: "rest; it needs --full", run: furmidge::creep },
    Case {
        name: "slug",
        reference: "Young and Laplace, at the advancing and the receding angle",
        run: hysteresis::slug,
    },
    Case { name: "filled_drop", reference: "the prescribed angles; it needs --full", run: hysteresis::filled_drop },
    Case {
        name: "film",
        reference: "finite elements with --data, else the law of Aussillous and Quéré (Phys. Fluids 12, 2367)",
        run: film::run,
    },
    Case {
        name: "washburn",
        reference: "Washburn's law, with the measured angle of the moving meniscus",
        run: washburn::run,
    },
    Case { name: "jurin", reference: "Jurin's law", run: jurin::run },
    Case {
        name: "entry_pressure", reference: "the Young–Laplace pressure in a round tube", run: entry_pressure::run
    },
    Case {
        name: "cox_voinov",
        reference: "Cox's law (J. Fluid Mech. 168, 169), in which four times the width adds ln 4",
        run: cox_voinov::run,
    },
    Case {
        name: "cox_law",
        reference: "Cox's law, with the slip length that `check` prints",
        run: cox_voinov::with_slip_length,
    },
    Case { name: "menisci", reference: "Cox's law, with the slip length that is stated", run: menisci::run },
    Case { name: "tanner", reference: "Tanner's exponent, and Cox's law with the drop's radius", run: tanner::run },
    Case {
        name: "squalane",
        reference: "the measurements of Lavi and Marmur, as the CRC 1194 wetting benchmark tabulates them",
        run: squalane::run,
    },
    Case { name: "rounding", reference: "a run at the true densities and a low mobility", run: creeping::rounding },
    Case { name: "oil_drop", reference: "runs at the true densities", run: creeping::oil_drop },
    Case { name: "junction", reference: "the same scene with a step at which ν is 0.1", run: channels::junction },
    Case { name: "moving_on", reference: "the time asked for, and a run four times as long", run: channels::moving_on },
    Case { name: "orifice", reference: "an incompressible gas; it needs --full", run: channels::orifice },
    Case { name: "any_liquid", reference: "the same scene at a quarter of the step", run: any_liquid::run },
    Case {
        name: "rebound",
        reference: "the means of the measurements of Gabbard et al. (J. Fluid Mech. 1019, A25); it needs --data",
        run: rebound::run,
    },
    Case { name: "bubble", reference: "the MooNMD code in Hysing et al. (doi:10.1002/fld.1934)", run: bubble::run },
    Case {
        name: "capillary_wave",
        reference: "Prosperetti's solution (Phys. Fluids 24, 1217): tabulated with --data, else inverted here",
        run: capillary_wave::run,
    },
    Case { name: "water_drop", reference: PRESCRIBED, run: immiscible::water_drop },
    Case { name: "small_drop", reference: "the drop's first volume", run: immiscible::small_drop },
    Case {
        name: "permeability",
        reference: "the series solution for a square duct; for the membrane and for Berea independent programs, which are not public",
        run: permeability::run,
    },
    Case {
        name: "arrays",
        reference: "Sangani and Acrivos (Int. J. Multiphase Flow 8, 193), table 1; Zick and Homsy (J. Fluid Mech. 115, 13), table 2",
        run: arrays::run,
    },
    Case {
        name: "voxel_range",
        reference: "Hagen and Poiseuille; Zick and Homsy; with --full and --data, the same rock at twice the resolution",
        run: voxel_range::run,
    },
    Case {
        name: "rock", reference: "the range of φ, from 0 to 1, and the conservation of the liquid", run: rock::run
    },
    Case { name: "drainage", reference: "the conservation of each fluid", run: drainage::run },
    Case {
        name: "throats",
        reference: "Young and Laplace for a round tube; Mayer, Stowe and Princen for those with corners",
        run: throats::entries,
    },
    Case {
        name: "snap_off",
        reference: "the pressure at which the menisci of two corners meet",
        run: throats::snap_off,
    },
    Case { name: "bundle", reference: "Young and Laplace, and Hagen and Poiseuille, for each tube", run: bundle::run },
    Case { name: "plate", reference: "`drain --plate` on the same scene; it needs --full", run: plate::run },
    Case { name: "layers", reference: "the Stokes equation, integrated across each layer", run: steady::layers },
    Case { name: "steady_pack", reference: "the range that is possible; it needs --full", run: steady::pack },
    Case {
        name: "berea",
        reference: "an independent program that finds the same resting states, which is not public; it needs --data",
        run: sandstones::berea,
    },
    Case {
        name: "bentheimer",
        reference: "the measurements of Zhang et al. (doi:10.1007/s11242-023-01988-4), and pnflowPy's network in the plot; it needs --full and --data",
        run: sandstones::bentheimer,
    },
];
