//! Numbers and points as iden3's files have them.
//!
//! A number is 32 little-endian bytes. A point is x, then y, in Montgomery form, with c0 before c1
//! in G2. The point at infinity is all zeros.

use anyhow::{anyhow, ensure, Context, Result};
use ark_bn254::{Fq, Fq2, Fr};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::AffineRepr;
use ark_ff::{BigInt, PrimeField, Zero};
use rayon::prelude::*;

pub const NUMBER_BYTES: usize = 32;

fn number(bytes: &[u8]) -> BigInt<4> {
    let (words, _) = bytes.as_chunks();
    BigInt(std::array::from_fn(|at| u64::from_le_bytes(words[at])))
}

pub fn scalar(bytes: &[u8]) -> Result<Fr> {
    Fr::from_bigint(number(bytes)).context("a number is outside the field")
}

pub trait Coordinate: Sized {
    const BYTES: usize;

    fn read(bytes: &[u8]) -> Option<Self>;

    fn write(&self, out: &mut Vec<u8>);
}

// arkworks keeps its elements in the same Montgomery form.
impl Coordinate for Fq {
    const BYTES: usize = NUMBER_BYTES;

    fn read(bytes: &[u8]) -> Option<Self> {
        let found = number(bytes);
        (found < Fq::MODULUS).then(|| Fq::new_unchecked(found))
    }

    fn write(&self, out: &mut Vec<u8>) {
        let BigInt(words) = self.0;
        out.extend(words.into_iter().flat_map(u64::to_le_bytes));
    }
}

impl Coordinate for Fq2 {
    const BYTES: usize = 2 * NUMBER_BYTES;

    fn read(bytes: &[u8]) -> Option<Self> {
        let (c0, c1) = bytes.split_at(NUMBER_BYTES);
        Some(Fq2::new(Fq::read(c0)?, Fq::read(c1)?))
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.c0.write(out);
        self.c1.write(out);
    }
}

pub trait Curve: SWCurveConfig<BaseField: Coordinate> {}

impl<P: SWCurveConfig<BaseField: Coordinate>> Curve for P {}

pub fn write_points<P: Curve>(points: &[Affine<P>], out: &mut Vec<u8>) {
    for point in points {
        let (x, y) = point.xy().unwrap_or_default();
        x.write(out);
        y.write(out);
    }
}

/// Take points that lie on their curve from the front of `bytes`.
pub fn take_points<P: Curve>(
    bytes: &mut &[u8],
    count: usize,
    name: &str,
) -> Result<Vec<Affine<P>>> {
    let size = 2 * P::BaseField::BYTES;
    let run = bytes.split_off(..count * size).context("it is cut short")?;
    let points: Option<_> = run.par_chunks(size).map(read_point).collect();
    points.ok_or_else(|| anyhow!("a point of its {name} is not on the curve"))
}

/// The same for one point, which may not be at infinity.
pub fn take_point<P: Curve>(bytes: &mut &[u8], name: &str) -> Result<Affine<P>> {
    let point = take_points(bytes, 1, name)?[0];
    ensure!(!point.is_zero(), "its {name} is the point at infinity");
    Ok(point)
}

fn read_point<P: Curve>(bytes: &[u8]) -> Option<Affine<P>> {
    let (x, y) = bytes.split_at(P::BaseField::BYTES);
    let (x, y) = (P::BaseField::read(x)?, P::BaseField::read(y)?);
    if x.is_zero() && y.is_zero() {
        return Some(Affine::identity());
    }
    Some(Affine::new_unchecked(x, y)).filter(Affine::is_on_curve)
}
