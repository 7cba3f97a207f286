//! Groups, and following their links.

use std::rc::Rc;

use ndarray::ArrayD;

use super::array::Array;
use super::file::File;
use super::header::{Header, kind};
use super::links::{self, Link, Links};
use super::{Parsed, damaged, unsupported};
use crate::base::shorten;

/// The most soft links on the way to one entry. The HDF5 library follows 16.
const MOST_HOPS: u32 = 64;

/// A group of a file that is being read.
#[derive(Clone)]
pub(crate) struct Group<'a> {
    file: &'a File<'a>,
    address: u64,
    links: Rc<Links>,
}

/// What a name in a group leads to.
pub(crate) enum Entry<'a> {
    Group(Group<'a>),
    Array(Array<'a>),
    /// A named type.
    Other,
}

impl<'a> Group<'a> {
    pub(super) fn root(file: &'a File<'a>) -> Parsed<Self> {
        Self::at(file, file.root)?.ok_or_else(|| damaged("its root is no group"))
    }

    fn at(file: &'a File<'a>, address: u64) -> Parsed<Option<Self>> {
        if let Some(links) = file.groups.borrow().get(&address).cloned() {
            return Ok(Some(Self { file, address, links }));
        }
        let header = Header::at(file, address)?;
        if ![kind::SYMBOL_TABLE, kind::LINK_INFO, kind::LINK].into_iter().any(|kind| header.has(kind)) {
            return Ok(None);
        }
        let links = Rc::new(links::of(&header)?);
        file.groups.borrow_mut().insert(address, Rc::clone(&links));
        Ok(Some(Self { file, address, links }))
    }

    /// Whether it has a member of that name, even one that cannot be read.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.links.contains_key(name)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.links.is_empty()
    }

    pub(crate) fn entry(&self, name: &str) -> Parsed<Option<Entry<'a>>> {
        let unreadable = |fault| format!("`{}` cannot be read: {fault}", shorten(name, 80));
        let entry = |link| {
            let address = self.follow(link, &mut 0)?;
            if let Some(group) = Self::at(self.file, address)? {
                return Ok(Entry::Group(group));
            }
            let header = Header::at(self.file, address)?;
            match (header.has(kind::LAYOUT) || header.has(kind::DATASPACE), header.has(kind::DATATYPE)) {
                (true, _) => Array::dataset(name, header).map(Entry::Array),
                (false, true) => Ok(Entry::Other),
                (false, false) => Err(damaged("it is neither a group nor an array")),
            }
        };
        self.links.get(name).map(entry).transpose().map_err(unreadable)
    }

    /// The address of the header that one of its links leads to.
    fn follow(&self, link: &Link, hops: &mut u32) -> Parsed<u64> {
        let path = match link {
            Link::Hard(address) => return Ok(*address),
            Link::Soft(path) => path,
            Link::External { file, path } => {
                return Err(format!(
                    "it is a link to `{}` in the file `{}`, and other files are not opened; copy the data into \
                     one file, as h5py's `copy` does with `expand_external=True`",
                    shorten(path, 80),
                    shorten(file, 200)
                ));
            }
            Link::Custom => return Err(unsupported("a user-defined link")),
        };
        *hops += 1;
        let fault = |what| format!("it is a link to `{}`, which {what}", shorten(path, 200));
        if *hops > MOST_HOPS {
            return Err(fault("leads round in a circle"));
        }
        let mut address = if path.starts_with('/') { self.file.root } else { self.address };
        for name in path.split('/').filter(|name| !["", "."].contains(name)) {
            let group = Self::at(self.file, address)?.filter(|group| group.has(name));
            let group = group.ok_or_else(|| fault("the file does not have"))?;
            address = group.follow(&group.links[name], hops)?;
        }
        Ok(address)
    }

    /// The groups in it, by name.
    pub(crate) fn groups(&self) -> Parsed<Vec<(String, Self)>> {
        let mut groups = Vec::new();
        for name in self.links.keys() {
            groups.extend(self.optional_group(name)?.map(|group| (name.clone(), group)));
        }
        Ok(groups)
    }

    pub(crate) fn optional_group(&self, name: &str) -> Parsed<Option<Self>> {
        Ok(match self.entry(name)? {
            Some(Entry::Group(group)) => Some(group),
            _ => None,
        })
    }

    pub(crate) fn array(&self, name: &str) -> Parsed<Array<'a>> {
        match self.entry(name)? {
            Some(Entry::Array(array)) => Ok(array),
            Some(_) => Err(format!("`{name}` is no array")),
            None => Err(format!("`{name}` is missing")),
        }
    }

    pub(crate) fn numbers(&self, name: &str) -> Parsed<ArrayD<f64>> {
        self.array(name)?.numbers()
    }

    pub(crate) fn attribute(&self, name: &str) -> Parsed<Option<Array<'a>>> {
        Array::attribute_of(&Header::at(self.file, self.address)?, name)
    }
}
