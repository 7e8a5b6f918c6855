// manifest.jsonl: one row for each image. Rows are appended as images are finished, so a run that is killed
// leaves a true list; of several rows for one path the last counts.
#pragma once

#include <functional>

#include "io/files/walk.h"
#include "io/text/json_file.h"

namespace whiteout {

// A row names its file in "path". JSON is UTF-8, so a name in another encoding has its bytes in "path_bytes".
Json row_for(const fs::path& file);
// The same, with its size and hash.
Json row_for(const fs::path& file, std::uintmax_t bytes, std::uint64_t hash);
fs::path path_of(const Json& row);

// As rows spell it.
std::string hash_text(std::uint64_t hash);

// A file as a row records it. Rows of 0.1.0 have size and hash for the image alone, and name its other files
// in "files".
struct ListedFile {
  std::string path;
  std::optional<std::uintmax_t> bytes;
  std::string hash;

  [[nodiscard]] bool has_its_size(const fs::path& root) const;
  [[nodiscard]] bool has_its_hash(const fs::path& root) const;
};

// The row's own file, followed by those that were written with it.
std::vector<ListedFile> files_of(const Json& row);

// Empty unless the row has a text there.
std::string text_in(const Json& row, const char* key);

// Set by `whiteout verify --redo`.
inline constexpr const char* kRedoKey = "redo";
// Set by a run that has seen the image's input change, and has not made it again.
inline constexpr const char* kOutdatedKey = "outdated";
// The file is a link within the output, and has no size or hash of its own.
inline constexpr const char* kLinkKey = "link";

// Whether the row's depth failed the self-check.
inline bool is_doubtful(const Json& row) { return !text_in(row, "depth_warning").empty(); }

class Manifest {
 public:
  explicit Manifest(const fs::path& root, const char* name = "manifest.jsonl")
      : root_(root), file_(root / kBookkeepingFolder / name) {}
  // The like list of the scans that were put into the weather.
  static Manifest of_scans(const fs::path& root) { return Manifest(root, "scans.jsonl"); }
  // The like list of the companions that were copied.
  static Manifest of_copies(const fs::path& root) { return Manifest(root, "companions.jsonl"); }
  // The like list of what is made from a whole run: exports, further names of the images, a sweep's report.
  static Manifest of_products(const fs::path& root) { return Manifest(root, "products.jsonl"); }

  [[nodiscard]] const fs::path& file() const { return file_; }

  // In the file's order. Lines that a crash has cut short are passed over.
  void for_each_row(const std::function<void(const Json& row)>& use) const;
  // Only those that count, sorted by path. Rows may be appended meanwhile.
  void for_each_last_row(const std::function<void(const Json& row)>& use) const;

  // The caller keeps these from running at the same time. Both throw FileError.
  void append(const Json& row) const;
  // Leaves one row for each file that still exists and is not dropped, sorted by path.
  void compact(const std::function<bool(const std::string& path)>& is_dropped = {}) const;

 private:
  void for_each_last_line(
      const std::function<void(const std::string& path, const std::string& line)>& use) const;

  fs::path root_;
  fs::path file_;
};

}  // namespace whiteout
