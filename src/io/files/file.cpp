#include "io/files/file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <climits>
#include <fstream>
#include <system_error>

#include "core/names.h"
#include "core/random.h"

namespace whiteout {
namespace {

std::atomic<bool> has_written = false;

std::error_code last_error() { return {errno != 0 ? errno : EIO, std::generic_category()}; }

// `make` creates the file under the name that it is given.
template <typename Make>
void publish(const fs::path& file, const Make& make) {
  const fs::path temporary = temporary_name(file);
  std::error_code error;
  if (file.has_parent_path()) fs::create_directories(file.parent_path(), error);
  if (!error) fs::remove(temporary, error);
  if (!error) error = make(temporary);
  if (!error) fs::rename(temporary, file, error);
  if (!error) return note_written_file();
  std::error_code ignored;
  fs::remove(temporary, ignored);
  const std::string cause = "cannot be written: " + error.message();
  if (std::ranges::count(std::array{ENAMETOOLONG, EILSEQ, EINVAL, EISDIR, ENOTDIR}, error.value()) > 0)
    throw NameError(file, cause);
  throw FileError(file, cause);
}

// Linux's FICLONE, which the oldest headers that we build with lack.
constexpr auto kReflink = _IOW(0x94, 9, int);

// The copy then shares the source's blocks until either is written to. Only some file systems can do that.
bool reflink(const fs::path& source, const fs::path& file) {
  const int from = open(source.c_str(), O_RDONLY | O_CLOEXEC);
  const int to = open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  const bool is_cloned = from >= 0 && to >= 0 && ioctl(to, kReflink, from) == 0;
  close(from);
  close(to);
  return is_cloned;
}

// `link` is fs::create_symlink or fs::create_hard_link.
void link_or_copy(const fs::path& source, const fs::path& file,
                  void (*link)(const fs::path&, const fs::path&, std::error_code&)) {
  publish(file, [&](const fs::path& temporary) {
    std::error_code error;
    link(source, temporary, error);
    if (error) fs::copy_file(file.parent_path() / source, temporary, error);
    return error;
  });
}

}  // namespace

bool has_written_files() { return has_written; }

void note_written_file() { has_written = true; }

void remove_file(const fs::path& file) {
  std::error_code error;
  if (!fs::exists(fs::symlink_status(file, error)) || fs::is_directory(fs::symlink_status(file))) return;
  if (fs::remove(file, error); error) throw FileError(file, "cannot be removed: " + error.message());
  note_written_file();
}

fs::path fit_name(const fs::path& file) {
  const std::string name = file.filename();
  if (name.size() <= NAME_MAX) return file;
  std::size_t kept = 200;
  while (kept > 0 && (name[kept] & 0xC0) == 0x80) --kept;  // not within a character of UTF-8
  return file.parent_path() /
         fmt::format("{}~{:016x}{}", name.substr(0, kept), hash_bytes(name), file.extension().native());
}

std::uint64_t hash_file(const fs::path& file) {
  errno = 0;
  std::ifstream stream;
  if (std::error_code absent; fs::is_regular_file(file, absent)) stream.open(file, std::ios::binary);
  XXH3_state_t state;
  XXH3_64bits_reset(&state);
  for (std::string piece(1 << 16, '\0'); stream;)
    XXH3_64bits_update(&state, piece.data(), stream.read(piece.data(), std::ssize(piece)).gcount());
  if (!stream.is_open() || !stream.eof()) throw FileError(file, "cannot be read: " + last_error().message());
  return XXH3_64bits_digest(&state);
}

std::uint64_t hash_if_readable(const fs::path& file) try {
  return hash_file(file);
} catch (const FileError&) {
  return 0;
}

std::uint64_t stamp_of(const fs::path& file) {
  struct stat status {};
  if (stat(file.c_str(), &status) != 0) return 0;
  return hash_of(status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec, status.st_ctim.tv_sec,
                 status.st_ctim.tv_nsec);
}

fs::path temporary_name(const fs::path& file) {
  // Derived from the name, so that a resumed run replaces what a killed one left.
  return file.parent_path() / fmt::format(".whiteout-{:016x}.part", hash_bytes(file.filename().native()));
}

void append_durably(const fs::path& file, std::string_view bytes) {
  errno = 0;
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "abe"), std::fclose);
  if (!stream || std::fwrite(bytes.data(), 1, bytes.size(), stream.get()) != bytes.size() ||
      std::fflush(stream.get()) != 0 || fsync(fileno(stream.get())) != 0)
    throw FileError(file, "cannot be written: " + last_error().message());
}

void sync_file_system(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  const bool is_synced = descriptor >= 0 && syncfs(descriptor) == 0;
  const std::error_code error = last_error();
  close(descriptor);
  if (!is_synced) throw FileError(folder, "cannot be written to the disk: " + error.message());
}

std::string read_file(const fs::path& file, std::uintmax_t max_bytes) {
  std::error_code error;
  const fs::file_status status = fs::status(file, error);
  if (!error && !fs::is_regular_file(status)) throw FileError(file, "is not a regular file");
  const std::uintmax_t size = error ? 0 : fs::file_size(file, error);
  if (error) throw FileError(file, "cannot be read: " + error.message());
  if (size > max_bytes) {
    throw FileError(file, fmt::format("{} MiB is beyond the limit of {} MiB", size >> 20U, max_bytes >> 20U));
  }
  std::string bytes(size, '\0');
  errno = 0;
  if (!std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    throw FileError(file, "cannot be read: " + last_error().message());
  }
  if (bytes.starts_with("version https://git-lfs")) {
    throw FileError(file, "is a Git LFS pointer, not the data; fetch the data with `git lfs pull`");
  }
  return bytes;
}

std::string read_start(const fs::path& file, std::size_t count) {
  std::error_code absent;
  if (!fs::is_regular_file(file, absent)) return {};
  std::string bytes(count, '\0');
  bytes.resize(std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes)).gcount());
  return bytes;
}

void write_stream(const fs::path& file, const std::function<void(std::ostream&)>& write) {
  publish(file, [&write](const fs::path& temporary) {
    errno = 0;
    std::ofstream stream(temporary, std::ios::binary);
    try {
      if (stream) write(stream);
    } catch (...) {
      fs::remove(temporary);
      throw;
    }
    stream.close();
    return stream ? std::error_code() : last_error();
  });
}

void write_file(const fs::path& file, std::string_view bytes) {
  write_stream(file, [bytes](std::ostream& stream) { stream << bytes; });
}

void copy_file_atomically(const fs::path& source, const fs::path& file) {
  publish(file, [&source](const fs::path& temporary) {
    std::error_code error;
    if (reflink(source, temporary)) return error;
    fs::copy_file(source, temporary, fs::copy_options::overwrite_existing, error);
    // The copy of a read-only dataset's file is the user's to change.
    std::error_code has_no_modes;
    fs::permissions(temporary, fs::perms::owner_write, fs::perm_options::add, has_no_modes);
    return error;
  });
}

void link_file(const fs::path& source, const fs::path& file) {
  link_or_copy(source, file, fs::create_symlink);
}

void hard_link_file(const fs::path& source, const fs::path& file) {
  std::error_code absent;
  if (!fs::equivalent(source, file, absent)) link_or_copy(fs::absolute(source), file, fs::create_hard_link);
}

std::string suffix_of(const fs::path& file) { return lower_case(file.extension().native()); }

fs::path tidy_path(const fs::path& path) {
  fs::path tidy;
  for (const fs::path& part : fs::absolute(path)) {
    if (part == "..") {
      tidy = (fs::is_symlink(tidy) ? fs::weakly_canonical(tidy) : tidy).parent_path();
    } else if (part != "." && !part.empty()) {
      tidy /= part;
    }
  }
  return tidy;
}

bool is_within(const fs::path& path, const fs::path& folder) {
  return std::ranges::mismatch(folder, path).in1 == folder.end();
}

}  // namespace whiteout
