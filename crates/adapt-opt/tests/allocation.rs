//! The stepping loops allocate nothing once they are under way.
#![allow(unsafe_code, reason = "counting allocations takes an allocator")]

use adapt_opt::{Adapter, Continuous, Method, Schedule, Settings};
use sbp_core::system::{Data, Dimension, Domain, SystemEquation, SystemProblem, SystemScheme};
use sbp_core::*;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::f64::consts::TAU;
use std::sync::Arc;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it hands every request to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the ones that this needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations so far at each step.
struct Counts(Vec<usize>);

impl Observer for Counts {
    fn proceed(&mut self, _: f64) -> bool {
        self.0.push(ALLOCATIONS.get());
        true
    }
}

fn assert_steady(name: &str, run: impl FnOnce(&mut Counts) -> Result<(), Error>) {
    let mut counts = Counts(Vec::with_capacity(100_000));
    run(&mut counts).unwrap();
    // The last interval of a fit is shorter, and lays its tiles anew.
    let steady = &counts.0[4..counts.0.len() - 4];
    assert!(steady.len() > 10 && steady[0] > 0);
    assert_eq!(steady[0], steady[steady.len() - 1], "{name}");
}

#[test]
fn scalar_schemes_allocate_nothing_in_their_steps() {
    let wave = Field::new((
        |x: f64| 2.0 + (TAU * x).sin(),
        |x: f64| TAU * (TAU * x).cos(),
    ))
    .unwrap();
    let target = Operator::block_norm(Target::OneSided, Order::Four).unwrap();
    for (equation, boundary) in [
        (Equation::Advection(1.0), Boundary::Periodic),
        (Equation::Burgers, Boundary::Inflow),
    ] {
        let problem = Problem::new(equation, wave.clone(), boundary, 0.05).unwrap();
        let operator = Operator::diagonal_norm(Family::Diener, Order::Four);
        let scheme = Scheme::new(problem, Grid::new(4, 200).unwrap(), &operator, 1.0).unwrap();
        let integrator = || Integrator::new(&scheme, 1e-10, 1.0).unwrap();
        for method in [RungeKutta::DormandPrince, RungeKutta::Classical] {
            assert_steady("conventional", |counts| {
                integrator().with_method(method).advance(
                    &scheme,
                    &mut scheme.initial_state(),
                    0.05,
                    counts,
                )
            });
        }
        let mut corrected =
            Corrected::new(&scheme, &target, Arc::new(Continuous::new(0.01).unwrap())).unwrap();
        assert_steady("continuous", |counts| {
            integrator().advance_dynamics(&mut corrected, &mut scheme.initial_state(), 0.05, counts)
        });
        let settings = Settings::new(Method::Windowed, Schedule::Every(5e-4));
        let mut adapter = Adapter::new(&scheme, &target, settings).unwrap();
        assert_steady("windowed", |counts| {
            adapter.solve(
                &mut scheme.clone(),
                &mut integrator(),
                &mut scheme.initial_state(),
                counts,
            )
        });
    }
}

#[test]
fn a_system_allocates_nothing_in_its_steps() {
    let wave: Arc<dyn Function> = Arc::new(|[x, y, t]: [Jet; 3]| (x * y + t) * 0.1 + 1.0);
    let domain = Domain::new(Dimension::Two, Interval::UNIT, Boundary::Inflow);
    let problem = SystemProblem::new(
        SystemEquation::Euler { gamma: 1.4 },
        domain,
        Data::Solution(vec![wave; 4]),
        0.1,
    )
    .unwrap();
    let scheme =
        SystemScheme::new(problem, 2, 12, &Catalogue::Diener.stencil(4).unwrap(), 1.0).unwrap();
    let target = Operator::block_norm(Target::OneSided, Order::Four).unwrap();
    let mut scheme = scheme
        .with_correction(&target, Arc::new(Continuous::new(0.01).unwrap()))
        .unwrap();
    let mut state = scheme.initial_state();
    assert_steady("euler", |counts| {
        Integrator::for_dynamics(&scheme, 1e-10, 1.0)?.advance_dynamics(
            &mut scheme,
            &mut state,
            0.1,
            counts,
        )
    });
}
