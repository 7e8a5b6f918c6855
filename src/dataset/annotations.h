// Which pictures are labels or depth, and no camera's.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "io/files/file.h"

namespace whiteout {

// Whether its name, or that of a folder it lies in, says so.
bool is_named_as_annotation(const fs::path& relative);

// Those of `images` that their content shows to be class maps. It opens a few of each set of like names, and
// only where a name hints at labels or another set has the same frames. Both lists are sorted.
std::vector<std::string> find_class_maps(const fs::path& root, const std::vector<std::string>& images);

// Those of `named`, whose names say labels or depth, that are a camera's all the same, like
// cyclist_with_mask.jpg. An overlay or preview of one of `images` is not: it has that one's frame, and no
// depth map of its own. `maps` are the depth maps of `images`.
std::vector<std::string> find_misnamed_photographs(
    const fs::path& root, const std::vector<std::string>& named, const std::vector<std::string>& images,
    const std::set<std::string>& maps, const std::function<bool(const std::string&)>& has_own_map);

// Tells by their content which pictures show classes or depth, and so may go along as they are.
class MaskJudge {
 public:
  // Paths count from `root`. The camera's image shows what form its photographs have.
  MaskJudge(fs::path root, const std::string& camera_image);

  [[nodiscard]] bool is_mask(const std::string& picture) const;
  // Opens only a few of each set of like names, and returns the whole set if one of them is.
  [[nodiscard]] std::vector<std::string> likely_masks(const std::vector<std::string>& pictures) const;

 private:
  fs::path root_;
  int camera_type_;
};

}  // namespace whiteout
