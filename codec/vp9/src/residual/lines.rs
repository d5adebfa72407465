//! The DCT and the ADST of several lines at once. Angles are in 1/64 of a half turn, and weights in 1/16,384.

pub(super) const WEIGHT_BITS: u32 = 14;

#[rustfmt::skip]
const COSINES: [i16; 33] = [
    16384, 16364, 16305, 16207, 16069, 15893, 15679, 15426, 15137, 14811, 14449, 14053, 13623, 13160, 12665, 12140, 11585,
    11003, 10394, 9760, 9102, 8423, 7723, 7005, 6270, 5520, 4756, 3981, 3196, 2404, 1606, 804, 0,
];
/// One over the root of two.
pub(super) const HALF_ROOT: i16 = COSINES[16];

/// The ADST of four points as a matrix, by output.
const ADST_4: [[i16; 4]; 4] = {
    let [one, two, three, four] = [5283, 9929, 13377, 15212];
    [[one, three, four, two], [two, three, -one, -four], [three, 0, -three, three], [four, -three, two, -one]]
};

/// The values at one place of several lines.
pub(super) trait Lanes: Copy {
    /// Products, before they are rounded.
    type Wide: Copy;

    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn negated(self) -> Self;
    /// Rounded.
    fn times(self, weight: i16) -> Self;
    fn weighed(pair: [Self; 2], weights: [i16; 2]) -> Self::Wide;
    /// The sum and the difference.
    fn wide_butterfly(a: Self::Wide, b: Self::Wide) -> [Self::Wide; 2];
    fn rounded(wide: Self::Wide) -> Self;
}

/// A loop of up to 16 turns that is written out, so that all its places and weights are constants.
macro_rules! unrolled {
    ($i:ident < $count:expr, $body:block) => {
        unrolled!($i, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($i:ident, $count:expr, $body:block, $($turn:literal)*) => {
        $(if const { $turn < $count } {
            let $i: usize = $turn;
            $body
        })*
    };
}

/// For an angle of up to a half turn.
#[inline(always)]
fn cosine_and_sine(angle: usize) -> [i16; 2] {
    if angle > 32 { [-COSINES[64 - angle], COSINES[angle - 32]] } else { [COSINES[angle], COSINES[32 - angle]] }
}

/// The lowest bits of a number below `count`, in the opposite order.
#[inline(always)]
fn reversed(number: usize, count: usize) -> usize {
    usize::from((number as u8).reverse_bits()) * count / 256
}

#[inline(always)]
fn rotated<L: Lanes>(pair: [L; 2], angle: usize) -> [L; 2] {
    let [cos, sin] = cosine_and_sine(angle);
    [L::rounded(L::weighed(pair, [cos, -sin])), L::rounded(L::weighed(pair, [sin, cos]))]
}

#[inline(always)]
fn butterfly<L: Lanes>(values: &mut [L], a: usize, b: usize) {
    (values[a], values[b]) = (values[a].plus(values[b]), values[a].minus(values[b]));
}

/// With `IS_SPARSE`, the second half of the inputs is taken to be zero.
#[inline(always)]
pub(super) fn dct<L: Lanes, const N: usize, const IS_SPARSE: bool>(inputs: &[L; N]) -> [L; N] {
    let mut values = [inputs[0]; N];
    [values[1], values[0]] = match IS_SPARSE {
        true => [inputs[0].times(HALF_ROOT); 2],
        false => rotated([inputs[0], inputs[N / 2]], 16),
    };
    double::<L, N, 2, IS_SPARSE>(inputs, &mut values);
    if N > 4 {
        double::<L, N, 4, IS_SPARSE>(inputs, &mut values);
    }
    if N > 8 {
        double::<L, N, 8, IS_SPARSE>(inputs, &mut values);
    }
    if N > 16 {
        double::<L, N, 16, IS_SPARSE>(inputs, &mut values);
    }
    values
}

/// The angle of one of `count` rotations side by side.
#[inline(always)]
fn angle_of(i: usize, count: usize) -> usize {
    32 - 8 / count * (1 + 4 * reversed(i, count))
}

/// Makes a DCT of twice the length from that in the first `HALF` values, and from the inputs that it has left out.
#[inline(always)]
fn double<L: Lanes, const N: usize, const HALF: usize, const IS_SPARSE: bool>(inputs: &[L; N], values: &mut [L; N]) {
    let mut odd = [inputs[0]; HALF];
    unrolled!(i < HALF / 2, {
        let (mirror, angle) = (HALF - 1 - i, angle_of(i, HALF / 2));
        let (pair, [cos, sin]) =
            ([inputs[reversed(HALF + i, N)], inputs[reversed(HALF + mirror, N)]], cosine_and_sine(angle));
        [odd[i], odd[mirror]] = match IS_SPARSE {
            true if i.is_multiple_of(2) => [pair[0].times(cos), pair[0].times(sin)],
            true => [pair[1].times(-sin), pair[1].times(cos)],
            false => rotated(pair, angle),
        };
    });
    if HALF > 2 {
        mix::<L, HALF, 2>(&mut odd);
    }
    if HALF > 4 {
        mix::<L, HALF, 4>(&mut odd);
    }
    if HALF > 8 {
        mix::<L, HALF, 8>(&mut odd);
    }
    unrolled!(i < HALF, {
        values[2 * HALF - 1 - i] = odd[HALF - 1 - i];
        butterfly(values, i, 2 * HALF - 1 - i);
    });
}

/// Butterflies within groups of the odd half, and then rotations of the middle of each two groups with their mirror.
#[inline(always)]
fn mix<L: Lanes, const HALF: usize, const GROUP: usize>(odd: &mut [L; HALF]) {
    unrolled!(k < HALF / 2, {
        let (group, j) = (k / (GROUP / 2), k % (GROUP / 2));
        let (near, far) = (group * GROUP + j, group * GROUP + GROUP - 1 - j);
        if group.is_multiple_of(2) { butterfly(odd, near, far) } else { butterfly(odd, far, near) }
    });
    unrolled!(k < HALF / 4, {
        let (i, j, count) = (k / GROUP, k % GROUP, HALF / (4 * GROUP));
        let place = GROUP / 2 + 2 * GROUP * i + j;
        let angle = if count == 0 { 16 } else { angle_of(i, count) + 32 * (2 * j / GROUP) };
        [odd[place], odd[HALF - 1 - place]] = rotated([odd[HALF - 1 - place], odd[place]], angle);
    });
}

/// Of 4, 8 or 16 points.
#[inline(always)]
pub(super) fn adst<L: Lanes, const N: usize>(inputs: &[L; N]) -> [L; N] {
    let mut values = *inputs;
    if N == 4 {
        for (value, [a, b, c, d]) in values.iter_mut().zip(ADST_4) {
            let halves = [L::weighed([inputs[0], inputs[1]], [a, b]), L::weighed([inputs[2], inputs[3]], [c, d])];
            *value = L::rounded(L::wide_butterfly(halves[0], halves[1])[0]);
        }
        return values;
    }
    unrolled!(i < N / 2, {
        [values[2 * i], values[2 * i + 1]] = [inputs[N - 1 - 2 * i], inputs[2 * i]];
    });
    unrolled!(i < N / 4, {
        let [near, far] = [reflection(16 / N * (1 + 4 * i)), reflection(16 / N * (1 + 4 * i + N))];
        cross(&mut values, [2 * i, 2 * i + N / 2], [near, far]);
    });
    if N > 8 {
        halve::<L, N, 8>(&mut values);
    }
    halve::<L, N, 4>(&mut values);
    // The outputs lie in the order of a Gray code with its bits reversed, and every other one is negated.
    let mut outputs = values;
    unrolled!(i < N, {
        let (place, is_negated) = (reversed(i ^ i >> 1, N), !i.is_multiple_of(2));
        // The last two of every four still lack their sum and difference. Only with 16 points is the sign inside the rounding.
        let weight = if is_negated && N == 16 { -HALF_ROOT } else { HALF_ROOT };
        let value = match place % 4 {
            2 => L::rounded(L::weighed([values[place], values[place + 1]], [weight, weight])),
            3 => L::rounded(L::weighed([values[place - 1], values[place]], [weight, -weight])),
            _ => values[place],
        };
        outputs[i] = if is_negated && (N != 16 || place % 4 < 2) { value.negated() } else { value };
    });
    outputs
}

#[inline(always)]
fn reflection(angle: usize) -> [[i16; 2]; 2] {
    let [cos, sin] = cosine_and_sine(angle);
    [[cos, sin], [sin, -cos]]
}

/// Weighs the pairs at two places, each by its matrix, and rounds only their sum and their difference.
#[inline(always)]
fn cross<L: Lanes>(values: &mut [L], [near, far]: [usize; 2], matrices: [[[i16; 2]; 2]; 2]) {
    let pairs = [[values[near], values[near + 1]], [values[far], values[far + 1]]];
    for i in 0..2 {
        let [sum, difference] =
            L::wide_butterfly(L::weighed(pairs[0], matrices[0][i]), L::weighed(pairs[1], matrices[1][i]));
        (values[near + i], values[far + i]) = (L::rounded(sum), L::rounded(difference));
    }
}

/// One stage of the ADST. Of each two spans, the first has plain butterflies and the second weighed ones.
#[inline(always)]
fn halve<L: Lanes, const N: usize, const SPAN: usize>(values: &mut [L; N]) {
    unrolled!(k < N / 8, {
        let (first, i) = (k / (SPAN / 4) * 2 * SPAN, k % (SPAN / 4));
        butterfly(values, first + 2 * i, first + 2 * i + SPAN / 2);
        butterfly(values, first + 2 * i + 1, first + 2 * i + 1 + SPAN / 2);
        let (angle, near) = (32 / SPAN * (1 + 4 * i), first + SPAN + 2 * i);
        cross(values, [near, near + SPAN / 2], [reflection(angle), reflection(angle + 32)]);
    });
}
