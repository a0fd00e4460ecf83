//! Copying parts of buffers to the host.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use futures_intrusive::channel::shared::{OneshotReceiver, oneshot_channel};
use pollster::FutureExt as _;

use super::Context;
use crate::engine::Readback;
use crate::{Error, Result};

/// Words of a buffer.
type Span<'a> = (&'a wgpu::Buffer, Range<usize>);

/// A copy that the host can read once its submission is done.
pub(super) struct Staged {
    buffer: wgpu::Buffer,
    bytes: u64,
    mapped: OneshotReceiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

impl Staged {
    /// Records the copy of spans, one after another, into a staging buffer.
    pub(super) fn record<'a>(
        encoder: &mut wgpu::CommandEncoder,
        buffer: wgpu::Buffer,
        spans: impl IntoIterator<Item = Span<'a>>,
    ) -> Self {
        let mut bytes = 0;
        for (source, words) in spans {
            encoder.copy_buffer_to_buffer(source, 4 * words.start as u64, &buffer, bytes, 4 * words.len() as u64);
            bytes += 4 * words.len() as u64;
        }
        let (sender, mapped) = oneshot_channel();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, ..bytes, move |result| drop(sender.send(result)));
        Self { buffer, bytes, mapped }
    }

    pub(super) fn unmap(&self) {
        self.buffer.unmap();
    }

    pub(super) fn view(&self, context: &Context) -> Result<wgpu::BufferView> {
        let mapped = self.mapped.receive().block_on().ok_or_else(|| context.error("a readback was dropped"))?;
        mapped.map_err(|cause| context.error(cause))?;
        self.buffer.get_mapped_range(..self.bytes).map_err(|cause| context.error(cause))
    }
}

impl Context {
    pub(super) fn staging(&self, bytes: usize) -> wgpu::Buffer {
        self.buffer(bytes as u64, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST)
    }

    pub(super) fn dropped_work(&self) -> Error {
        self.error("its driver dropped work without reporting it, so the state on the device is wrong")
    }

    /// Starts to copy spans to the host, where they arrive joined.
    pub(super) fn download<'a>(&self, spans: impl IntoIterator<Item = Span<'a>>) -> Readback {
        self.download_after(self.device.create_command_encoder(&Default::default()), spans)
    }

    /// Submits these commands and the uploads that wait in the queue, and fails unless the device carried them out.
    pub(super) fn confirm(&self, encoder: Option<wgpu::CommandEncoder>) -> Result<()> {
        let encoder = encoder.unwrap_or_else(|| self.device.create_command_encoder(&Default::default()));
        self.download_after(encoder, [])().map(drop)
    }

    /// A receipt goes up and comes back with the spans. No two are alike, since memory that is reused keeps old ones.
    fn download_after<'a>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        spans: impl IntoIterator<Item = Span<'a>>,
    ) -> Readback {
        static RECEIPTS: AtomicU32 = AtomicU32::new(0x7fc0_0001);
        let (receipt, carrier) = (RECEIPTS.fetch_add(1, Ordering::Relaxed), self.storage(4));
        self.queue.write_buffer(&carrier, 0, bytemuck::bytes_of(&receipt));
        // One buffer for all might be larger than the adapter allows.
        let mut stage = |span: Span| Staged::record(&mut encoder, self.staging(4 * span.1.len()), [span]);
        let mut pending: Vec<_> = spans.into_iter().filter(|span| !span.1.is_empty()).map(&mut stage).collect();
        pending.push(stage((&carrier, 0..1)));
        let (submission, context) = (self.queue.submit([encoder.finish()]), self.clone());
        Box::new(move || {
            context.wait(submission)?;
            let mut words = Vec::with_capacity(pending.iter().map(|staged| staged.bytes as usize / 4).sum());
            for staged in pending {
                words.extend_from_slice(bytemuck::cast_slice(&staged.view(&context)?));
            }
            if words.pop() == Some(receipt) { Ok(words) } else { Err(context.dropped_work()) }
        })
    }
}
