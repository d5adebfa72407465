//! Matrices of 3x3, by rows.

pub(super) type Matrix = [[f32; 3]; 3];

#[inline(always)]
pub(super) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn inverse(m: Matrix) -> Matrix {
    let cofactor = |r: usize, c: usize| {
        m[(r + 1) % 3][(c + 1) % 3] * m[(r + 2) % 3][(c + 2) % 3]
            - m[(r + 1) % 3][(c + 2) % 3] * m[(r + 2) % 3][(c + 1) % 3]
    };
    let determinant = dot(m[0], [0, 1, 2].map(|c| cofactor(0, c)));
    [0, 1, 2].map(|r| [0, 1, 2].map(|c| cofactor(c, r) / determinant))
}

#[inline(always)]
pub(super) fn apply(m: &Matrix, to: [f32; 3]) -> [f32; 3] {
    m.map(|row| dot(row, to))
}

/// Applies `b`, then `a`.
pub(super) fn product(a: Matrix, b: Matrix) -> Matrix {
    a.map(|row| [0, 1, 2].map(|c| dot(row, b.map(|other| other[c]))))
}
