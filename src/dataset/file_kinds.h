// What the files of a dataset are that are no camera's images. Each layout has a table for its own; the rest
// are known by their suffix or content, or not at all.
#pragma once

#include <optional>
#include <span>

#include "io/files/file.h"

namespace whiteout {

enum class FileKind {
  kRecord,       // true in any weather, and known to name no picture: a depth map, a table of poses
  kRadar,        // a scan of one, which is taken as true in any weather
  kLabels,       // the same, unless thresholds change which objects count
  kText,         // of any form, so it may hold paths
  kMask,         // a picture that seems to show classes or depth, going by others of its folder
  kScan,         // of a lidar
  kPointLabels,  // one for each point of a scan
  kIndex,        // what a training tool has made from the images, scans or labels: also its caches
  kPicture,      // any other picture or video
  kUnknown,
};

// A shell pattern for the end of a path, in any letter case. A star stands within one name.
struct FilePattern {
  const char* glob;
  FileKind kind;
};

// By the first pattern that fits.
std::optional<FileKind> kind_by(std::span<const FilePattern> patterns, const fs::path& file);

// In any layout. Every still picture is a kPicture here.
FileKind kind_by_name(const fs::path& file);

// Whether it is a NumPy file of an 8-bit colour image, as Ultralytics keeps one beside each of its images.
bool is_cached_picture(const fs::path& file);

// Whether a file of no layout's seems to repeat what the labels say of objects, as COCO's do.
bool lists_objects(const fs::path& root, const std::string& file);

}  // namespace whiteout
