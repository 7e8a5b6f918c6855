// Images in no known layout. Depth is found by the names that CARLA's examples and most exports use.
#include <algorithm>
#include <array>

#include "core/names.h"
#include "core/random.h"
#include "dataset/layout.h"
#include "io/text.h"

namespace whiteout {
namespace {

fs::path find_depth(const fs::path& image, const FolderIndex& index) {
  const fs::path folder = image.parent_path();
  const std::string stem = image.stem();
  const std::string twin = replaced(stem, "rgb", "depth");
  const auto in = [&](const fs::path& where, const std::string& name) {
    return index.find(where, name, depth_suffixes());
  };
  // A float file of the image's own name cannot be a picture.
  const auto float_suffixes = depth_suffixes().first(4);
  return first_found({twin == stem ? fs::path() : in(folder, twin), in(folder, stem + "_depth"),
                      index.find(folder, stem, float_suffixes), in(folder / "depth", stem),
                      in(folder.parent_path() / "depth", stem), in(folder.parent_path() / "depth", twin),
                      in(folder.parent_path() / "CameraDepth", stem)});
}

}  // namespace

bool is_annotation(const fs::path& relative) {
  static constexpr std::array<std::string_view, 14> kWords{
      "depth",  "depths", "cameradepth", "disp",  "disparity",    "semseg",   "cameraseg",
      "labels", "label",  "mask",        "masks", "segmentation", "semantic", "instance"};
  const auto is_word = [](std::string_view word) { return std::ranges::count(kWords, word) > 0; };
  const std::string stem = lower_case(relative.stem().native());
  const auto words = split(stem, "_-. 0123456789");
  if (!words.empty() && (is_word(words.front()) || is_word(words.back()))) return true;
  return std::ranges::any_of(relative.parent_path(),
                             [&](const fs::path& folder) { return is_word(lower_case(folder.native())); });
}

std::uint64_t plain_sequence(const fs::path& relative) {
  return hash_bytes(fs::path(relative).replace_extension().native());
}

CameraImage match_plain(const fs::path& image, const fs::path& relative, const FolderIndex& index) {
  const std::uint64_t sequence = plain_sequence(relative);
  return CameraImage{
      {.layout = "images", .image = image, .depth_map = find_depth(image, index), .read_rig = [sequence] {
         return Rig{.motion = {.sequence = sequence}};
       }}};
}

}  // namespace whiteout
