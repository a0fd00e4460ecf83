//! Chooses the lattice from the physics, for what an SI scene leaves open. docs/motion.md gives the reasons.
//!
//! The choices follow each other: the model, how far the densities may be scaled, the time step, the scale that this
//! step needs, and then the mobility and the sharpening. Values are in SI unless they are said to be the lattice's.

use super::scales::Scales;
use super::schema::{Inertia, Lines, Spec};
use crate::model::wetting::LINE_STIFFNESS;
use crate::model::{Model, Scheme, lattice, slip};

/// A molecular length.
pub(super) const SLIP_LENGTH: f64 = 1e-9;
/// The highest density ratio that `CahnHilliard` bears.
pub(super) const CAHN_HILLIARD_RATIO: f64 = 100.0;

/// Scaled inertia changes a capillary flow by about 0.2 over the square of this Ohnesorge number.
pub(super) const LEAST_OHNESORGE: f64 = 3.0;
const MOST_REYNOLDS: f64 = 0.1;

/// The lattice's ν up to which TRT keeps walls in place.
const MOST_VISCOSITY: f64 = 0.99;
/// The lattice's σ/ρ where capillary waves travel.
pub(super) const CAPILLARY: f64 = 0.002;
/// The same where viscosity damps them, for each cell of the interface's width up to four. `CahnHilliard`, which
/// comes first, is the less stable in a viscous fluid.
const DAMPED_CAPILLARY: [f64; 2] = [0.00125, 0.005];
/// They are damped while σ over the mean viscosity is at most so many cells a step.
pub(super) const CAPILLARY_SPEED: f64 = 0.05;
/// The share of its volume by which a fluid may be compressed.
const COMPRESSION: f64 = 0.01;

/// In so many steps the collision damps what viscosity does not. That holds back the fluid at a wall a little, and
/// would hold it back ever more if it came sooner with every shortening of the step.
pub(super) const DAMPING_STEPS: f64 = 4.5;

/// Mη in cells². Diffusion then reaches a fifth of a cell, and the flow does the rest.
const DIFFUSION_AREA: f64 = 0.04;
/// Below this, contact lines on solids are slower than friction would have them.
const LEAST_DIFFUSION_AREA: f64 = 0.004;
/// In cells² a step, and in cells times the capillary speed σ/η. Both are half of Mσ, as more biases resting angles.
pub(super) const SHARPENING: f64 = 0.001;
const SHARPENING_LENGTH: f64 = 0.02;

/// A value and what holds it there.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub value: f64,
    pub reason: String,
}

fn tightest<R: Into<String>>(bounds: impl IntoIterator<Item = (f64, R)>) -> Bound {
    let least = bounds.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let (value, reason) = least.map_or((f64::INFINITY, String::new()), |(value, reason)| (value, reason.into()));
    Bound { value, reason }
}

#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub time_step: f64,
    /// The step that is taken unless one is stated.
    pub longest_step: Bound,
    /// The factor on both densities. The dynamic viscosities and the weights stay.
    pub inertia_scale: f64,
    pub highest_scale: Bound,
    pub(super) mobility: f64,
    pub(super) sharpening: f64,
    /// If it is longer than [`DAMPING_STEPS`].
    pub(super) damping_time: Option<f64>,
}

/// A scene that states its step and its mobility has chosen its own lattice, and `Paper` is run as published.
pub(super) fn is_left_open(spec: &Spec) -> bool {
    let is_stated = spec.stated_step().is_some() && spec.interface.mobility.is_some();
    spec.is_si() && spec.scheme == Scheme::CutCell && !is_stated && spec.lines != Lines::ByMobility
}

pub(super) fn model(scales: &Scales) -> Model {
    let [light, heavy] = scales.densities();
    let is_beyond = is_left_open(scales.spec) && heavy > CAHN_HILLIARD_RATIO * light;
    scales.spec.interface.model.unwrap_or(if is_beyond { Model::Immiscible } else { Model::CahnHilliard })
}

pub(super) fn slip_length(spec: &Spec) -> Option<f64> {
    let has_lines = spec.lines == Lines::Real && spec.advancing_angle().is_some();
    let is_wanted = is_left_open(spec) && has_lines && spec.interface.mobility.is_none();
    spec.interface.slip_length.or(is_wanted.then_some(SLIP_LENGTH))
}

pub(super) fn choose(scales: &Scales, stated_inertia: Inertia) -> Choice {
    let spec = scales.spec;
    let highest_scale = highest_scale(scales);
    let allowed = match stated_inertia {
        Inertia::Auto if is_left_open(spec) => highest_scale.value,
        Inertia::Auto | Inertia::Exact => 1.0,
        Inertia::Scaled(scale) => scale,
    };
    let longest_step = longest_step(scales, allowed);
    let time_step = spec.stated_step().unwrap_or(longest_step.value);
    // With a shorter step than need be, the added inertia and the compression both fall in proportion.
    let shortening = (time_step / longest_step.value).min(1.0);
    let inertia_scale = match stated_inertia {
        Inertia::Auto => (shortening * least_scale(scales, longest_step.value, allowed)).max(1.0),
        Inertia::Exact | Inertia::Scaled(_) => allowed,
    };
    let [mobility, sharpening] = if is_left_open(spec) && spec.lines == Lines::Real {
        diffusion(scales, time_step, time_step / shortening)
    } else {
        [usual_mobility(scales, time_step), SHARPENING]
    };
    let resolving_step = resolving_step(scales, inertia_scale).value;
    let damping_time =
        (is_left_open(spec) && resolving_step > 1.01 * time_step).then_some(DAMPING_STEPS * resolving_step);
    Choice { time_step, longest_step, inertia_scale, highest_scale, mobility, sharpening, damping_time }
}

/// How far the densities can be raised while the flow still creeps.
fn highest_scale(scales: &Scales) -> Bound {
    let (size, thick) = (scales.size(), scales.by_viscosity()[1]);
    // An interface drags both fluids along.
    let (liquid, ambient) = (scales.liquid, scales.ambient);
    let ohnesorge = (liquid.dynamic_viscosity() + ambient.dynamic_viscosity())
        / ((liquid.density + ambient.density) * scales.tension * size).sqrt();
    let mut bounds = vec![(
        (ohnesorge / LEAST_OHNESORGE).powi(2),
        format!("the Ohnesorge number of {ohnesorge:.2e} at a radius of {size:.1e} m"),
    )];
    for flow in scales.imposed_flows(size, scales.unopposed_gravity()).into_iter().chain([scales.settling_flow()]) {
        let reynolds = flow.speed * size / flow.fluid.viscosity.min(thick.viscosity);
        bounds.push((MOST_REYNOLDS / reynolds, format!("the Reynolds number of {reynolds:.1e} from {}", flow.cause)));
    }
    // Only inertia keeps that going, however slow it is.
    bounds.extend((scales.initial_speed() > 0.0).then(|| (0.0, "the initial velocity".to_owned())));
    let bound = tightest(bounds);
    Bound { value: bound.value.max(1.0), ..bound }
}

/// The step at which a pressure over a density has this value on the lattice.
fn bearing(scales: &Scales, pressure: f64, density: f64, most: f64) -> f64 {
    scales.cell * (most * density / pressure).sqrt()
}

/// With the densities scaled so. No limit gets shorter as the scale grows.
fn longest_step(scales: &Scales, scale: f64) -> Bound {
    let (resolving, spec) = (resolving_step(scales, scale), scales.spec);
    if spec.scheme != Scheme::CutCell {
        return resolving;
    }
    let stiffness = COMPRESSION * lattice::sound_speed_squared(scales.grid.dimensions);
    let of_fluids = scales.pressed_fluids().into_iter().map(|(fluid, pressure)| {
        (
            bearing(scales, pressure, scale * fluid.density, stiffness),
            "the stiffness of a fluid that is pumped or shut in",
        )
    });
    let mobility = spec.interface.mobility.unwrap_or(mobility_for_long_slip(scales));
    let of_mobility = freest_product(spec) * scales.cell.powi(3) / (mobility * scales.tension);
    tightest([(resolving.value, resolving.reason.as_str()), (of_mobility, "the mobility")].into_iter().chain(of_fluids))
}

/// The longest that resolves the flow.
fn resolving_step(scales: &Scales, scale: f64) -> Bound {
    let &Scales { cell, liquid, ambient, spec, ref grid, .. } = scales;
    let most_viscosity = if spec.scheme == Scheme::CutCell { MOST_VISCOSITY } else { 0.1 };
    let of_pressure = bearing(scales, grid.pressure_drop(), scale * scales.densities()[0], 0.002);
    tightest([
        (most_viscosity * scale * cell * cell / liquid.viscosity.max(ambient.viscosity), "the viscosity"),
        (capillary_step(scales, scale), "the surface tension"),
        (bearing(scales, scales.head(), scale, 0.0025), "the fluids' weight"),
        (0.02 * cell / scales.initial_speed(), "the initial velocity"),
        (0.005 * cell / grid.inlet_speed(), "the speed of an inlet"),
        (of_pressure, "the difference between the pressure faces"),
    ])
}

fn capillary_step(scales: &Scales, scale: f64) -> f64 {
    let (&Scales { cell, liquid, ambient, tension, spec, .. }, [light, heavy]) = (scales, scales.densities());
    let density = scale * liquid.density.min(liquid.density.midpoint(ambient.density));
    let of_waves = bearing(scales, tension / cell, density, CAPILLARY);
    // A gas that may be shut in would yield to a higher capillary pressure, and so would what `drain` presses on.
    if spec.scheme != Scheme::CutCell || spec.lines == Lines::Free || heavy > 10.0 * light && !scales.has_only_drops() {
        return of_waves;
    }
    let most = DAMPED_CAPILLARY[usize::from(model(scales) == Model::Immiscible)] * spec.interface.width.min(4.0);
    let while_damped =
        CAPILLARY_SPEED * cell * liquid.dynamic_viscosity().midpoint(ambient.dynamic_viscosity()) / tension;
    of_waves.max(bearing(scales, tension / cell, density, most).min(while_damped))
}

/// The least that allows a step, since any scale is a departure from the true fluids.
fn least_scale(scales: &Scales, step: f64, highest: f64) -> f64 {
    let allows = |scale: f64| longest_step(scales, scale).value >= step;
    let (mut low, mut high) = (1.0, if allows(1.0) { 1.0 } else { highest });
    for _ in 0..40 {
        let middle = f64::sqrt(low * high);
        if allows(middle) { high = middle } else { low = middle }
    }
    high
}

/// The mobility, and the sharpening for each step. What stability allows is taken at `usual_step`, so that a shorter
/// one leaves the physics as it is.
fn diffusion(scales: &Scales, step: f64, usual_step: f64) -> [f64; 2] {
    let (spec, viscosity) = (scales.spec, scales.by_viscosity()[1].dynamic_viscosity());
    let [least, most] = [LEAST_DIFFUSION_AREA, DIFFUSION_AREA].map(|area| area * scales.cell.powi(2) / viscosity);
    let for_lines = slip_length(spec).map_or(0.0, |_| least.min(mobility_of(scales, freest_product(spec), usual_step)));
    let mobility = usual_mobility(scales, usual_step).min(most).max(for_lines).max(mobility_for_long_slip(scales));
    let capillary_speed = scales.tension / viscosity * step / scales.cell;
    [mobility, (SHARPENING * step / usual_step).min(SHARPENING_LENGTH * capillary_speed)]
}

/// The lattice's Mσ beyond which the explicit step no longer damps the shortest wave.
pub(super) fn highest_product(spec: &Spec, has_line_friction: bool) -> f64 {
    let width = spec.interface.width;
    // Its Laplacian is largest in cut cells.
    let shortest = if spec.scheme == Scheme::CutCell && !spec.solids.is_empty() { 8.0 } else { 16.0 / 3.0 };
    // Hysteresis and friction stiffen a wall's cells. Beyond the limit they chatter, and the line no longer holds.
    let hystereses = spec.surfaces().into_iter().map(|(_, surface)| surface.wetting(width, 1.0).hysteresis);
    let of_friction = if has_line_friction { 2.0 * f64::from(LINE_STIFFNESS) } else { 0.0 };
    1.6 / (shortest * (24.0 / width + shortest * 1.5 * width + 40.0 * hystereses.fold(0.0, f64::max) + of_friction))
}

/// Nearly the highest.
fn freest_product(spec: &Spec) -> f64 {
    (5e-4 * spec.interface.width.min(4.0)).min(0.9 * highest_product(spec, spec.lines == Lines::Real))
}

/// `CahnHilliard` keeps to the paper's Mσ, since a higher one dissolves small drops sooner.
fn usual_mobility(scales: &Scales, step: f64) -> f64 {
    let product = if model(scales) == Model::Immiscible { freest_product(scales.spec) } else { 5e-5 };
    mobility_of(scales, product, step)
}

/// That which gives the lattice this Mσ.
fn mobility_of(scales: &Scales, product: f64, step: f64) -> f64 {
    product * scales.cell.powi(3) / (scales.tension * step)
}

/// Friction can only shorten a slip length, so one that the cells resolve needs a mobility that amounts to it.
fn mobility_for_long_slip(scales: &Scales) -> f64 {
    let (interface, fluids) = (&scales.spec.interface, [scales.liquid, scales.ambient]);
    let per_root = slip::length_per_root_of_mobility(model(scales), interface.width, fluids, 90.0);
    interface.slip_length.map_or(0.0, |length| (length / per_root).powi(2))
}

/// So that a run of few steps still has a series.
pub(super) fn steps_per_sample(spec: &Spec, time_step: f64) -> u64 {
    let steps = spec.stop.time.filter(|_| is_left_open(spec)).map_or(f64::INFINITY, |time| time / time_step);
    [1000, 500, 200, 100, 50, 20].into_iter().find(|&every| steps >= 40.0 * every as f64).unwrap_or(10)
}
