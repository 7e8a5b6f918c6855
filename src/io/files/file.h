// Whole files in and out. Every function throws FileError.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>

#include "core/error.h"
#include "core/limits.h"

namespace whiteout {

namespace fs = std::filesystem;

// Refuses what is no regular file, too large, or a Git LFS pointer.
std::string read_file(const fs::path& file, std::uintmax_t max_bytes = kMaxFileBytes);

// At most its first `count` bytes; nothing if it cannot be read.
std::string read_start(const fs::path& file, std::size_t count);

// As hash_bytes of its content, however large.
std::uint64_t hash_file(const fs::path& file);
// The same, but 0 where that throws: the fault is for whoever needs the file to report.
std::uint64_t hash_if_readable(const fs::path& file);

// Changes with its size and with any write, also one that puts the time of modification back. 0 if absent.
std::uint64_t stamp_of(const fs::path& file);

// These make missing folders, and replace whatever has the name without following it if it is a link.
// The name appears only when the file is whole.
void write_file(const fs::path& file, std::string_view bytes);
void write_stream(const fs::path& file, const std::function<void(std::ostream&)>& write);
void copy_file_atomically(const fs::path& source, const fs::path& file);  // by reflink where possible
void link_file(const fs::path& source, const fs::path& file);             // copies where links do not exist
void hard_link_file(const fs::path& source, const fs::path& file);        // likewise

// Nothing happens if there is none, or can be none.
void remove_file(const fs::path& file);

// Whether this process has left a file behind, so that a failure is not reported as having changed nothing.
bool has_written_files();
void note_written_file();

// For a name that is made from another: if it is too long for a file system, a hash replaces the stem's end.
fs::path fit_name(const fs::path& file);

// For a file that another program writes: it is made under this name, and then renamed.
fs::path temporary_name(const fs::path& file);

// On the disk when this returns.
void append_durably(const fs::path& file, std::string_view bytes);

// So is all that has been written to the file system that holds `folder`.
void sync_file_system(const fs::path& folder);

// In lower case, with the dot.
std::string suffix_of(const fs::path& file);

// Absolute and without "..", "." or a final slash; links stay as they are.
fs::path tidy_path(const fs::path& path);

// Whether `path` is `folder` or lies below it, by their spelling.
bool is_within(const fs::path& path, const fs::path& folder);

}  // namespace whiteout
