//! Which lines a style inks from one point of view, before anything hides them.

mod contours;
mod crossings;
mod edges;
mod form;
mod hatching;
mod loose;

use rayon::prelude::*;

use super::curve::Curve;
use super::stage::Stage;

/// What `finish` makes of every curve.
pub(super) fn find<T: Send>(stage: &Stage, finish: impl Fn(Curve) -> Vec<T> + Sync) -> Vec<T> {
    type Finder = fn(&Stage, usize) -> Vec<Curve>;
    const FINDERS: [Finder; 6] = [
        edges::find,
        contours::find,
        form::folds,
        form::suggestive_contours,
        form::fillets,
        loose::rims,
    ];
    let shown = (0..stage.placed.len())
        .into_par_iter()
        .filter(|&index| stage.placed[index].may_show_lines());
    let of_meshes =
        shown.flat_map(|index| FINDERS.par_iter().flat_map(move |find| find(stage, index)));
    let others = [crossings::find, loose::stored, hatching::find]
        .into_par_iter()
        .flat_map(|find| find(stage));
    of_meshes.chain(others).flat_map_iter(&finish).collect()
}
