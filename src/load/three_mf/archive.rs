//! The zip archive, whose parts are streamed as XML at the budget's expense.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::load::budget::{Budget, Cost};

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Names of parts ignore letter case.
    names: std::collections::HashMap<String, usize>,
    pub budget: &'a Budget,
}

/// Charges for what is unpacked, whatever size the archive states.
struct Metered<'a, R>(R, &'a Budget);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        // One token may be as long as the part, and is held whole.
        self.1.charge(count, Cost { bytes: 2, steps: 20 }).map(|()| count).map_err(io::Error::other)
    }
}

impl<'a> Archive<'a> {
    pub(super) fn open(bytes: &'a [u8], budget: &'a Budget) -> Result<Self> {
        let mut zip = ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| Error::malformed(format!("this is not a 3MF file, or is cut short: {error}")))?;
        let count = zip.len();
        let name =
            |index| Some((plain(&String::from_utf8_lossy(zip.by_index_raw(index).ok()?.name_raw())), index));
        let names = (0..count).filter_map(name).collect();
        Ok(Self { zip, names, budget })
    }

    /// The name of the part that holds the build.
    pub(super) fn root(&mut self) -> Result<String> {
        let mut root = None;
        if self.names.contains_key("_rels/.rels") {
            self.visit("_rels/.rels", &mut |element| {
                if text(element, b"Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) && root.is_none() {
                    root = text(element, b"Target")?;
                }
                Ok(())
            })?;
        }
        Ok(plain(root.as_deref().unwrap_or("3D/3dmodel.model")))
    }

    /// Calls `take` with each opening tag of a part.
    pub(super) fn visit(
        &mut self,
        name: &str,
        take: &mut dyn FnMut(&BytesStart) -> Result<()>,
    ) -> Result<()> {
        let fault = |cause: &dyn std::fmt::Display| Error::malformed(format!("{name}: {cause}"));
        let index = self.names.get(name).ok_or_else(|| fault(&"the archive has no such part"))?;
        let part = self.zip.by_index(*index).map_err(|error| fault(&error))?;
        let mut reader =
            quick_xml::Reader::from_reader(BufReader::with_capacity(1 << 16, Metered(part, self.budget)));
        let (mut buffer, mut open) = (Vec::new(), 0u64);
        loop {
            buffer.clear();
            let taken = match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(element)) => take(&element).inspect(|()| open += 1),
                Ok(Event::Empty(element)) => take(&element),
                Ok(Event::End(_)) => {
                    self.budget.charge(1, Cost::work(10)).inspect(|()| open = open.saturating_sub(1))
                }
                Ok(Event::Eof) if open == 0 => return Ok(()),
                Ok(Event::Eof) => Err(Error::malformed("it is cut short")),
                Ok(_) => Ok(()),
                Err(error) => {
                    self.budget.charge(0, Cost::work(0)).and(Err(Error::malformed(error.to_string())))
                }
            };
            taken.map_err(|error| error.within(&format!("{name}, byte {}", reader.buffer_position())))?;
        }
    }
}

/// A part's name as it is compared.
pub(super) fn plain(name: &str) -> String {
    name.trim_start_matches("./")
        .trim_start_matches('/')
        .replace('\\', "/")
        .replace("%20", " ")
        .to_lowercase()
}

/// The attribute with this name, under any prefix.
pub(super) fn text(element: &BytesStart, name: &[u8]) -> Result<Option<String>> {
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| Error::malformed(error.to_string()))?;
        if attribute.key.local_name().as_ref() == name {
            let raw = String::from_utf8_lossy(&attribute.value);
            return Ok(Some(
                quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), String::from),
            ));
        }
    }
    Ok(None)
}
