//! Motion search. The caller says what a vector costs.

use blockscope_core::MotionVector;

/// A search that still moves after so many rounds ends there.
const MAX_ROUNDS: usize = 6;

/// The cheapest of the starts, improved in rounds. A round looks in eight directions at each of the distances.
pub(crate) fn descend(
    starts: impl IntoIterator<Item = MotionVector>,
    distances: &[i32],
    mut cost: impl FnMut(MotionVector) -> f32,
) -> (MotionVector, f32) {
    const DIRECTIONS: [[i32; 2]; 8] = [[0, -1], [-1, 0], [1, 0], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];
    let mut best = (MotionVector::default(), f32::INFINITY);
    let mut tried = Vec::new();
    let mut consider = |vector: MotionVector, best: &mut (MotionVector, f32)| {
        if !tried.contains(&vector) {
            tried.push(vector);
            let cost = cost(vector);
            if cost < best.1 {
                *best = (vector, cost);
            }
        }
    };
    starts.into_iter().for_each(|start| consider(start, &mut best));
    for _ in 0..MAX_ROUNDS {
        let centre = best.0;
        for &distance in distances {
            for [x, y] in DIRECTIONS {
                consider(MotionVector::new(centre.x + x * distance, centre.y + y * distance), &mut best);
            }
        }
        if best.0 == centre {
            break;
        }
    }
    best
}

#[test]
fn it_finds_the_bottom_of_a_bowl() {
    let height = |at: MotionVector| ((at.x - 37).pow(2) + 3 * (at.y + 21).pow(2)) as f32;
    assert_eq!(descend([MotionVector::default()], &[1, 2, 4, 8, 16, 32], height), (MotionVector::new(37, -21), 0.0));
}
