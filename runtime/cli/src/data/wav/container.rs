//! The chunks around a WAV file's audio: plain RIFF, or RF64 where the sizes need 64 bits.
//!
//! The header goes first with what is known then. A file gets the true one at the end.

use std::io::{self, Read, Seek, SeekFrom, Write};

use waveadapter::FmtChunk;

const UNKNOWN: u32 = u32::MAX;
/// With more audio than this, a file takes the RF64 header.
pub const MAX_RIFF_BYTES: u64 = u32::MAX as u64 - 1024;

pub struct Container {
    format: Vec<u8>,
    frame_size: u64,
    /// Every format but plain PCM also states its number of frames.
    has_fact: bool,
    max_riff_bytes: u64,
}

impl Container {
    pub fn new(format: &FmtChunk) -> waveadapter::Result<Container> {
        Ok(Container {
            format: format.to_bytes()?,
            frame_size: format.block_align.into(),
            has_fact: format.format_code != super::PCM,
            max_riff_bytes: MAX_RIFF_BYTES,
        })
    }

    /// For this many bytes of audio, or open-ended.
    pub fn header(&self, size: Option<u64>) -> Vec<u8> {
        let chunk = |id: &[u8; 4], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let format = chunk(b"fmt ", &self.format);
        let joined = |id: &[u8; 4], riff_size: u32, chunks: &[u8], data_size: u32| {
            [id, &riff_size.to_le_bytes(), b"WAVE", chunks, b"data", &data_size.to_le_bytes()].concat()
        };
        let Some(size) = size else { return joined(b"RIFF", UNKNOWN, &format, UNKNOWN) };
        let riff_size = |chunks: usize| ("WAVEdata....".len() + chunks) as u64 + size.next_multiple_of(2);
        let frames = size / self.frame_size;
        if size > self.max_riff_bytes {
            const DS64_BYTES: usize = 36;
            let sizes = [riff_size(DS64_BYTES + format.len()), size, frames].map(u64::to_le_bytes).concat();
            let sizes = chunk(b"ds64", &[sizes, vec![0; 4]].concat());
            return joined(b"RF64", UNKNOWN, &[sizes, format].concat(), UNKNOWN);
        }
        let fact = if self.has_fact { chunk(b"fact", &(frames as u32).to_le_bytes()) } else { Vec::new() };
        let chunks = [format, fact].concat();
        joined(b"RIFF", riff_size(chunks.len()) as u32, &chunks, size as u32)
    }

    /// Gives a file that ends in `size` bytes of audio its true header. The audio moves up if that is longer.
    pub fn finish(&self, file: &mut (impl Read + Write + Seek), size: u64) -> io::Result<()> {
        const BLOCK_BYTES: u64 = 1 << 20;
        let (header, start) = (self.header(Some(size)), file.seek(SeekFrom::End(0))? - size);
        let mut left = if header.len() as u64 > start { size } else { 0 };
        while left > 0 {
            let mut block = vec![0; left.min(BLOCK_BYTES) as usize];
            left -= block.len() as u64;
            file.seek(SeekFrom::Start(start + left))?;
            file.read_exact(&mut block)?;
            file.seek(SeekFrom::Start(header.len() as u64 + left))?;
            file.write_all(&block)?;
        }
        file.rewind()?;
        file.write_all(&header)?;
        file.seek(SeekFrom::End(0)).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use waveadapter::header::read_wav_header;
    use waveadapter::{SampleFormat, WavSpec};

    use super::*;

    #[test]
    fn audio_that_outgrows_riff_becomes_rf64() {
        for (format, size, id) in [
            (SampleFormat::I16, 1000, b"RIFF"),
            (SampleFormat::I16, 1002, b"RF64"),
            (SampleFormat::F32, 3_000_000, b"RF64"),
        ] {
            let format = FmtChunk::for_spec(&WavSpec::new(1, 8000, format)).unwrap();
            let container = Container { max_riff_bytes: 1000, ..Container::new(&format).unwrap() };
            let audio = Vec::from_iter((0..size).map(|index: u64| (index % 251) as u8));
            let mut file = io::Cursor::new([container.header(Some(0)), audio.clone()].concat());
            container.finish(&mut file, size).unwrap();

            let params = read_wav_header(&mut file).unwrap();
            assert!(file.get_ref().starts_with(id));
            assert_eq!(params.data_length, size);
            assert!(file.get_ref()[params.data_offset as usize..] == audio);
        }
    }
}
