//! The perceptual quantiser of SMPTE ST 2084.

/// In cd/m².
pub const PQ_PEAK: f32 = 10_000.0;

/// Its m1, m2, c1, c2 and c3.
const CONSTANTS: [f32; 5] = [2610.0 / 16384.0, 2523.0 / 32.0, 3424.0 / 4096.0, 2413.0 / 128.0, 2392.0 / 128.0];

#[inline]
pub fn pq_to_nits(signal: f32) -> f32 {
    let [m1, m2, c1, c2, c3] = CONSTANTS;
    let root = signal.powf(m2.recip());
    PQ_PEAK * ((root - c1).max(0.0) / (c2 - c3 * root)).powf(m1.recip())
}

#[inline]
pub fn nits_to_pq(nits: f32) -> f32 {
    let [m1, m2, c1, c2, c3] = CONSTANTS;
    let power = (nits / PQ_PEAK).powf(m1);
    ((c1 + c2 * power) / (1.0 + c3 * power)).powf(m2)
}
