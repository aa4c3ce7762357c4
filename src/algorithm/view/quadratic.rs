//! The objective's quadratic model, on the entries that are free to move.

use crate::numerics::Real;
use crate::numerics::linalg::skyline::Skyline;
use crate::objective::hessian::{HELD, Omission, Route};
use crate::objective::{BlockId, Direction, Face, Hessian, Knowledge, Problem};

/// Up to this many unknowns, a product for each costs no more than conjugate gradients would, and
/// gives the matrix itself.
const DENSE_UP_TO: usize = 16;

/// The matrix of the objective's quadratic model, which [`JointView::build_model`](super::JointView::build_model)
/// makes from the terms' [Hessians](crate::SmoothTerm::hessian).
///
/// It is a sum of [entries](Self::row) and of the products of some terms. Its vectors hold the free
/// entries alone, in the order of [`free`](Self::free), and in double precision. An index into them is
/// a *place*.
#[derive(Clone, Debug)]
pub struct Quadratic<T: Real = f64> {
    pub(crate) face: Face<T>,
    pub(crate) entries: Skyline,
    /// What stands in for the diagonal of the products.
    pub(crate) stand_in: Vec<f64>,
    /// The terms whose shares lack something, and the blocks whose faces do. A tested step can bear
    /// most of that, but a covariance cannot.
    pub(crate) omissions: Vec<(usize, Omission)>,
    pub(crate) doubtful_faces: Vec<(BlockId, Knowledge)>,
    hessian: Hessian<T>,
    /// The terms that are known by their products, with a direction and its product.
    by_products: Vec<usize>,
    direction: Direction<T>,
    product: Direction<T>,
}

impl<T: Real> Quadratic<T> {
    pub(crate) fn new(layout: &Direction<T>, route: Route) -> Self {
        Self {
            face: Face::default(),
            entries: Skyline::new([]),
            stand_in: Vec::new(),
            omissions: Vec::new(),
            doubtful_faces: Vec::new(),
            hessian: Hessian::new(layout, route),
            by_products: Vec::new(),
            direction: layout.clone(),
            product: layout.clone(),
        }
    }

    /// The model of a covariance, for which the terms give their true second derivatives.
    pub(crate) fn exact(layout: &Direction<T>) -> Self {
        let mut model = Self::new(layout, Route::Direct);
        model.hessian.exact = true;
        model
    }

    pub(super) fn set_route(&mut self, route: Route) {
        self.hessian.route = route;
    }

    /// Asks each block's set or penalty for its face at the current point.
    pub(crate) fn find_face(&mut self, problem: &mut Problem<T>) {
        self.find_face_but(problem, &[]);
    }

    /// The same, with the blocks that are `inactive` left free.
    pub(crate) fn find_face_but(&mut self, problem: &mut Problem<T>, inactive: &[BlockId]) {
        self.face.reset(self.direction.entries.len());
        self.doubtful_faces.clear();
        for (block, range) in &self.direction.stretches {
            if inactive.contains(block) {
                continue;
            }
            let (prox, x) = (&mut problem.proxes[block.index], &problem.blocks[*block]);
            self.face.select(range.start, 1, |face| prox.face(x, face));
            match std::mem::take(&mut self.face.knowledge) {
                Knowledge::Whole => {}
                knowledge => self.doubtful_faces.push((*block, knowledge)),
            }
        }
    }

    /// Lets the terms add their shares over the entries that are `free` on the face.
    pub(crate) fn collect(
        &mut self,
        problem: &mut Problem<T>,
        free: impl Fn(&Face<T>, usize) -> bool,
    ) {
        let (hessian, stretches) = (&mut self.hessian, &self.direction.stretches);
        hessian.reset(|n| free(&self.face, n));
        for (sum, &bend) in hessian.diagonal.iter_mut().zip(&self.face.bend) {
            *sum = if hessian.exact {
                bend
            } else {
                bend.max(T::zero())
            };
        }
        self.by_products.clear();
        self.omissions.clear();
        for (index, term) in problem.terms.iter_mut().enumerate() {
            if stretches.iter().any(|(block, _)| term.depends_on(*block)) {
                term.hessian(&problem.blocks, hessian);
                if std::mem::take(&mut hessian.by_products) {
                    self.by_products.push(index);
                }
                (self.omissions).extend(hessian.omission.take().map(|omission| (index, omission)));
            }
        }
    }

    /// Whether the shares that were collected will give the whole matrix as entries.
    pub(crate) fn would_be_formed(&self) -> bool {
        self.by_products.is_empty()
            || match self.hessian.route {
                Route::Automatic => self.hessian.free.len() <= DENSE_UP_TO,
                route => route == Route::Direct,
            }
    }

    /// Builds the matrix over the entries that are `free` on the face.
    pub(crate) fn assemble(
        &mut self,
        problem: &mut Problem<T>,
        free: impl Fn(&Face<T>, usize) -> bool,
    ) {
        self.collect(problem, free);
        let (dense, hessian) = (
            !self.by_products.is_empty() && self.would_be_formed(),
            &mut self.hessian,
        );
        hessian.assemble(dense, &mut self.entries);
        self.stand_in.clear();
        (self.stand_in).extend(hessian.free.iter().map(|&n| hessian.stand_in[n].as_f64()));
        self.direction.entries.fill(T::zero());
        if dense {
            self.turn_products_into_entries(problem);
        }
    }

    fn turn_products_into_entries(&mut self, problem: &mut Problem<T>) {
        for place in 0..self.free().len() {
            let entry = self.hessian.free[place];
            self.direction.entries[entry] = T::one();
            self.find_product(problem);
            self.direction.entries[entry] = T::zero();
            for (sum, &n) in self
                .entries
                .row_mut(place)
                .1
                .iter_mut()
                .zip(&self.hessian.free)
            {
                *sum += self.product.entries[n].as_f64();
            }
        }
        self.by_products.clear();
        self.stand_in.fill(0.0);
    }

    /// The face that the model was built on.
    pub fn face(&self) -> &Face<T> {
        &self.face
    }

    /// The first column of the row at `place`, and its entries from there to the diagonal. The unknowns
    /// are ordered so that the rows are short.
    ///
    /// # Panics
    /// If there is no such place.
    pub fn row(&self, place: usize) -> (usize, &[f64]) {
        (self.entries.first_column(place), self.entries.row(place))
    }

    /// The index of each unknown among the blocks' entries.
    pub fn free(&self) -> &[usize] {
        &self.hessian.free
    }

    /// The unknown that an entry is, if it is free.
    pub fn place(&self, entry: usize) -> Option<usize> {
        Some(self.hessian.places[entry]).filter(|&place| place != HELD)
    }

    /// Whether the [rows](Self::row) are the whole matrix.
    pub fn is_formed(&self) -> bool {
        self.by_products.is_empty()
    }

    /// The diagonal at `place`, with a rough figure for the terms that give only products.
    pub fn diagonal(&self, place: usize) -> f64 {
        self.entries.get(place, place) + self.stand_in[place]
    }

    /// The share of that diagonal from the parts that gave nothing else, which are penalties on each entry.
    pub fn separable_diagonal(&self, place: usize) -> f64 {
        self.hessian.diagonal[self.hessian.free[place]].as_f64()
    }

    /// Overwrites `out` with the matrix times `x`.
    pub(crate) fn multiply(&mut self, problem: &mut Problem<T>, x: &[f64], out: &mut [f64]) {
        self.entries.multiply(x, out);
        if !self.is_formed() {
            self.add_products(problem, x, out);
        }
    }

    fn add_products(&mut self, problem: &mut Problem<T>, x: &[f64], out: &mut [f64]) {
        for (&n, &x) in self.hessian.free.iter().zip(x) {
            self.direction.entries[n] = T::of(x);
        }
        self.find_product(problem);
        for (&n, out) in self.hessian.free.iter().zip(out) {
            *out += self.product.entries[n].as_f64();
        }
    }

    fn find_product(&mut self, problem: &mut Problem<T>) {
        self.product.entries.fill(T::zero());
        for &term in &self.by_products {
            problem.terms[term].hessian_product(
                &problem.blocks,
                &self.direction,
                T::one(),
                &mut self.product,
            );
        }
    }
}
