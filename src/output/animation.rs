//! An animated GIF of the frames that a run has written.

use std::path::{Path, PathBuf};

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame};

use crate::Result;

/// A longer run is thinned to about this many frames.
const MOST_FRAMES: usize = 200;

pub(super) fn write(path: &Path, frames: &[PathBuf]) -> Result<()> {
    super::write(path, |file| {
        let mut animation = GifEncoder::new_with_speed(file, 20);
        animation.set_repeat(Repeat::Infinite)?;
        let stride = frames.len().div_ceil(MOST_FRAMES).max(1);
        for (i, frame) in frames.iter().enumerate().filter(|(i, _)| i % stride == 0 || i + 1 == frames.len()) {
            let milliseconds = if i + 1 == frames.len() { 1000 } else { 100 };
            animation.encode_frame(Frame::from_parts(
                image::open(frame)?.into_rgba8(),
                0,
                0,
                Delay::from_numer_denom_ms(milliseconds, 1),
            ))?;
        }
        Ok(())
    })
}
