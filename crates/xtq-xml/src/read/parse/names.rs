//! Numbers the names of each fragment, and shares them from one fragment to the next.

use rustc_hash::FxHashMap;

use crate::Name;

/// An input with ever new names must not make the cache grow without bound.
const MAX_CACHED: usize = 4096;

struct Cached {
    name: Name,
    /// The last fragment that used the name, and its number there.
    fragment: u64,
    id: u32,
}

#[derive(Default)]
pub(super) struct Names {
    /// By qualified name, then a space and the namespace if there is one.
    cache: FxHashMap<Box<str>, Cached>,
    key: String,
    fragment: u64,
    used: Vec<Name>,
}

impl Names {
    #[inline]
    pub(super) fn id(&mut self, qualified: &str, namespace: &str) -> u32 {
        let key = if namespace.is_empty() {
            qualified
        } else {
            self.key.clear();
            self.key.extend([qualified, " ", namespace]);
            &self.key
        };
        let id = self.used.len() as u32;
        match self.cache.get_mut(key) {
            Some(cached) if cached.fragment == self.fragment => return cached.id,
            Some(cached) => {
                (cached.fragment, cached.id) = (self.fragment, id);
                self.used.push(cached.name.clone());
            }
            None => {
                let name = Name::parse(qualified, namespace);
                self.used.push(name.clone());
                self.cache.insert(key.into(), Cached { name, fragment: self.fragment, id });
            }
        }
        id
    }

    /// The names of this fragment, by number. The next fragment starts afresh.
    pub(super) fn take(&mut self) -> Vec<Name> {
        self.fragment += 1;
        if self.cache.len() > MAX_CACHED {
            self.cache.clear();
        }
        std::mem::take(&mut self.used)
    }
}
