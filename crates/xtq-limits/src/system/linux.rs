//! Memory on Linux, from `/proc` and the cgroup file system.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::{Ceiling, Usage};
use crate::{Exceeded, Source};

pub(crate) fn usage() -> Usage {
    let mut buffer = [0; 256];
    let length = File::open("/proc/self/statm").and_then(|mut file| file.read(&mut buffer));
    let text = str::from_utf8(&buffer[..length.unwrap_or(0)]).unwrap_or_default();
    let mut fields = [0_usize; 6];
    for (field, pages) in fields.iter_mut().zip(text.split_ascii_whitespace()) {
        *field = pages.parse::<usize>().unwrap_or(0).saturating_mul(rustix::param::page_size());
    }
    let [address_space, resident, from_files, _text, _unused, data] = fields;
    // The kernel can drop pages that come from files, such as the program's own code.
    Usage { resident: resident.saturating_sub(from_files), data, address_space }
}

/// Needs no trial allocation, since [`ceilings`] knows the limits.
pub(crate) fn probe(_bytes: usize) -> Result<(), Exceeded> {
    Ok(())
}

pub(crate) fn ceilings() -> Vec<Ceiling> {
    let resident = usage().resident;
    let membership = read("/proc/self/cgroup");
    let mut all = cgroups(Path::new("/sys/fs/cgroup"), &membership, resident);
    all.extend(rlimit(Resource::As, Source::AddressSpace));
    all.extend(rlimit(Resource::Data, Source::DataSegment));
    all.extend(machine(&read("/proc/meminfo"), resident));
    all
}

pub(crate) fn address_space_limit() -> Option<usize> {
    Some(rlimit(Resource::As, Source::AddressSpace)?.limit)
}

fn rlimit(resource: Resource, source: Source) -> Option<Ceiling> {
    let limit = usize::try_from(getrlimit(resource).current?).ok()?;
    Some(Ceiling { source, limit, used_by_others: 0 })
}

/// What the process holds, and what it could get besides.
fn machine(meminfo: &str, resident: usize) -> Option<Ceiling> {
    let kibibytes = field(meminfo, "MemAvailable:")? + field(meminfo, "SwapFree:").unwrap_or(0);
    let limit = kibibytes.saturating_mul(1024).saturating_add(resident);
    Some(Ceiling { source: Source::Machine, limit, used_by_others: 0 })
}

/// The names that a version of cgroups gives to its files.
struct Version {
    mount: &'static str,
    limit: &'static str,
    /// The lines of `memory.stat` that count what the kernel cannot drop.
    held: [&'static str; 2],
}

const V1: Version =
    Version { mount: "memory", limit: "memory.limit_in_bytes", held: ["total_rss", "total_shmem"] };
const V2: Version = Version { mount: "", limit: "memory.max", held: ["anon", "shmem"] };

/// The limits of the groups in `membership`, which is `/proc/self/cgroup`, and of those above them.
/// A container may see its own group at the root, whatever its path says.
fn cgroups(root: &Path, membership: &str, resident: usize) -> Vec<Ceiling> {
    let mut found = Vec::new();
    for line in membership.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let version = match controllers {
            "" => V2,
            _ if controllers.split(',').any(|name| name == "memory") => V1,
            _ => continue,
        };
        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            found.extend(cgroup(&root.join(version.mount).join(group), &version, resident));
        }
    }
    found
}

fn cgroup(directory: &Path, version: &Version, resident: usize) -> Option<Ceiling> {
    // No limit is written as `max` in version 2, and as nearly 2^63 in version 1.
    let limit = read(directory.join(version.limit)).trim().parse::<u64>().ok();
    let limit = usize::try_from(limit.filter(|&bytes| bytes < 1 << 62)?).ok()?;
    let stat = read(directory.join("memory.stat"));
    let held: usize = version.held.iter().filter_map(|name| field(&stat, name)).sum();
    Some(Ceiling { source: Source::Cgroup, limit, used_by_others: held.saturating_sub(resident) })
}

/// The file's text, or nothing if it cannot be read.
fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name`, on the line that starts with that word.
fn field(text: &str, name: &str) -> Option<usize> {
    let mut lines = text.lines().map(str::split_ascii_whitespace);
    lines.find_map(
        |mut words| if words.next() == Some(name) { words.next()?.parse().ok() } else { None },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each limit that is found, with what others use, for a process that holds 100 bytes.
    fn limits(membership: &str, files: &[(&str, &str)]) -> Vec<(usize, usize)> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let found = cgroups(root.path(), membership, 100);
        found.iter().map(|it| (it.limit, it.used_by_others)).collect()
    }

    #[test]
    fn version_2_limits_a_group_by_those_above_it() {
        let files = [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "5000\n"),
            ("a/memory.stat", "anon_thp 7\nanon 400\nfile 3000\nshmem 50\n"),
        ];
        assert_eq!(limits("0::/a/b\n", &files), [(5000, 350)]);
    }

    #[test]
    fn version_1_is_found_at_the_root_of_a_container() {
        let membership = "5:cpu:/docker/x\n4:memory:/docker/x\n0::/\n";
        let files = [
            ("memory/memory.limit_in_bytes", "8192\n"),
            ("memory/memory.stat", "rss 1\ntotal_rss 300\n"),
        ];
        assert_eq!(limits(membership, &files), [(8192, 200)]);
        let unlimited = [("memory/memory.limit_in_bytes", "9223372036854771712\n")];
        assert_eq!(limits(membership, &unlimited), []);
    }

    #[test]
    fn the_machine_offers_its_available_memory_and_swap() {
        let meminfo = "MemTotal:  90 kB\nMemAvailable:   10 kB\nSwapFree:  2 kB\n";
        assert_eq!(machine(meminfo, 100).map(|it| it.limit), Some(12 * 1024 + 100));
    }
}
