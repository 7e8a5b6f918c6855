#include "dataset/file_kinds.h"

#include <fnmatch.h>

#include <algorithm>
#include <array>

#include "core/names.h"
#include "io/image/image_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr auto kUsualFiles =
    std::to_array<FilePattern>({{"*gt_database*/*", FileKind::kIndex}, {"*.label", FileKind::kPointLabels}});

constexpr auto kKindsBySuffix = std::to_array<std::pair<FileKind, std::string_view>>(
    {{FileKind::kText,
      ".txt .csv .tsv .json .jsonl .geojson .odgt .xml .yaml .yml .toml .ini .cfg .lst .names .data .md "
      ".rst .labels .list .pbtxt .pts"},
     {FileKind::kIndex, ".pkl .pickle .cache .db .sqlite .mdb .tfrecord .record"},
     {FileKind::kScan, ".bin .pcd .ply .las .laz .xyz"},
     {FileKind::kPicture, ".gif .heic .avif .jp2 .jxl .dng .mp4 .mov .mkv .avi .webm .m4v .mts .mpg"}});

bool is_document(const fs::path& file) {
  const std::string name = lower_case(file.filename().native());
  return name == "readme" || name == "license" || name == "licence" || name == "copying" || name == "notice";
}

bool holds_any(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words,
                             [&](std::string_view word) { return text.find(word) != std::string::npos; });
}

// A long table of a few numbers a row, in a folder that is named for a lidar.
bool is_scan_as_text(const fs::path& file) {
  constexpr std::size_t kLeastBytes = 1 << 16;
  constexpr std::size_t kMostColumns = 7;  // a pose has more
  if (!holds_any(lower_case(file.parent_path().filename().native()), {"lidar", "velo", "point", "scan"}))
    return false;
  const std::string start = read_start(file, kLeastBytes);
  if (start.size() < kLeastBytes) return false;
  const std::vector<std::string_view> rows = split(start, "\r\n");
  const std::vector<std::string_view> row =
      split(rows.size() > 2 ? rows[1] : "", " \t,;");  // the first may be a header
  return row.size() >= 3 && row.size() <= kMostColumns &&
         std::ranges::all_of(row, [](std::string_view word) { return parse_number(word).has_value(); });
}

}  // namespace

std::optional<FileKind> kind_by(std::span<const FilePattern> patterns, const fs::path& file) {
  const std::string& path = file.native();
  for (const auto& [glob, kind] : patterns) {
    std::size_t start = path.size();
    for (auto names = 1 + std::ranges::count(std::string_view(glob), '/'); start > 0; --start) {
      if (path[start - 1] == '/' && --names == 0) break;
    }
    if (fnmatch(glob, &path[start], FNM_PATHNAME | FNM_CASEFOLD) == 0) return kind;
  }
  return std::nullopt;
}

FileKind kind_by_name(const fs::path& file) {
  if (const auto kind = kind_by(kUsualFiles, file)) return *kind;
  if (has_image_suffix(file)) return FileKind::kPicture;
  if (is_cached_picture(file)) return FileKind::kIndex;
  const std::string suffix = suffix_of(file);
  for (const auto& [kind, suffixes] : kKindsBySuffix) {
    if (std::ranges::count(split(suffixes), suffix) > 0)
      return kind == FileKind::kText && is_scan_as_text(file) ? FileKind::kScan : kind;
  }
  return is_document(file) ? FileKind::kText : FileKind::kUnknown;
}

bool is_cached_picture(const fs::path& file) {
  constexpr std::size_t kHeaderSize = 128;
  if (suffix_of(file) != ".npy") return false;
  const std::string header = read_start(file, kHeaderSize);
  return holds_any(header, {"u1'"}) && holds_any(header, {", 3)", ", 4)"});
}

bool lists_objects(const fs::path& root, const std::string& file) {
  const std::string path = lower_case(file);
  if (holds_any(path, {"panoptic"})) return true;
  return (path.ends_with(".json") || path.ends_with(".jsonl")) &&
         (holds_any(path, {"coco", "instances", "annotation"}) ||
          holds_any(read_start(root / file, 1 << 16),
                    {"\"annotations\"", "\"categories\"", "\"file_name\"", "\"bbox\""}));
}

}  // namespace whiteout
