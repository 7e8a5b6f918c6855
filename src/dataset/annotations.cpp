#include "dataset/annotations.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <set>
#include <unordered_map>

#include "core/names.h"
#include "io/image/image_file.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kNoLetters = "/_-. 0123456789";

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

bool says_annotation(std::string_view word) {
  return is_one_of(word, {"depth", "depths", "cameradepth", "disp", "disparity", "semseg", "cameraseg",
                          "labels", "label", "mask", "masks", "segmentation", "semantic", "instance"});
}

// Any of these may name photographs too: dehazing sets keep their clear images in "gt".
bool hints_at_annotation(std::string_view word) {
  const auto begins = [&](const char* start) { return word.starts_with(start); };
  return is_one_of(word, {"gt", "gts", "ann", "anns", "sem", "inst", "id", "ids", "target", "targets"}) ||
         std::ranges::any_of(std::array{"class", "seg", "anno", "label", "mask", "semantic", "instance",
                                        "panoptic", "groundtruth", "truth", "gtfine", "gtcoarse", "depth"},
                             begins);
}

// Images that differ in their numbers alone are taken to be of one kind.
std::string kind_of(const fs::path& image) {
  std::string kind = image.parent_path();
  std::erase_if(kind, [](char c) { return kDigits.find(c) != std::string_view::npos; });
  const std::string stem = image.stem();
  std::string_view last_word;
  for (const std::string_view part : split(stem, "_-. ")) {
    const std::vector<std::string_view> words = split(part, kDigits);
    if (words.size() == 1 && words[0] != stem) last_word = words[0];
  }
  return lower_case(kind + '/' + std::string(last_word) + image.extension().native());
}

// What an image shares with its labels: its numbers, or else its first word.
std::string frame_of(const fs::path& image) {
  std::string frame = image.stem();
  if (frame.find_first_of(kDigits) == std::string::npos) return frame.substr(0, frame.find_first_of("_-. "));
  std::erase_if(frame, [](char c) { return kDigits.find(c) == std::string_view::npos; });
  return frame;
}

struct Look {
  bool is_flat = false;
  bool is_grey = false;
  bool is_photograph = false;
  std::size_t colours = 0;  // counted as far as a palette goes
  int type = -1;
  bool has_texture = false;  // in some part, however flat the rest is
};

constexpr std::size_t kSamples = 3;  // of a set of like names
constexpr std::size_t kPaletteColours = 256;

bool is_lossy(const fs::path& image) { return suffix_of(image).starts_with(".jp"); }

bool has_hint(const fs::path& image) {
  const std::string kind = lower_case(fs::path(image).replace_extension().native());
  return is_named_as_annotation(image) || std::ranges::any_of(split(kind, kNoLetters), hints_at_annotation);
}

Look look_at(const fs::path& file) try {
  const cv::Mat pixels = decode_raster(read_file(file)).pixels;
  const std::size_t size = pixels.elemSize();
  std::set<std::string_view> colours;
  std::size_t pairs = 0;
  std::size_t equal = 0;
  std::size_t textured = 0;
  constexpr int kLongestEdgePx = 6;  // a soft outline changes over fewer pixels in a row
  for (int y = 0; y < pixels.rows; y += 1 + pixels.rows / 64) {
    for (int x = 1, changes = 0; x < pixels.cols; ++x, ++pairs) {
      const std::string_view own(pixels.ptr<char>(y, x), size);
      changes = own == std::string_view(pixels.ptr<char>(y, x - 1), size) ? 0 : changes + 1;
      equal += changes == 0 ? 1 : 0;
      textured += changes > kLongestEdgePx ? 1 : 0;
      if (colours.size() <= kPaletteColours) colours.insert(own);
    }
  }
  const bool is_flat = 100 * equal > 85 * pairs;
  return {is_flat, pixels.channels() == 1, !is_flat, colours.size(), pixels.type(), 100 * textured > pairs};
} catch (const std::runtime_error&) {
  return {};  // the job names the fault
}

struct ImageSet {
  std::vector<const std::string*> images;
  std::set<const ImageSet*> twins;  // a few of the sets that have some of the same frames
  bool has_hint = false;
  bool is_lossy = false;
};

std::map<std::string, ImageSet> sets_of(const std::vector<std::string>& images) {
  constexpr std::size_t kEnoughTwins = 4;
  std::map<std::string, ImageSet> sets;
  std::unordered_map<std::string, std::vector<ImageSet*>> by_frame;
  for (const std::string& image : images) {
    const std::string kind = kind_of(image);
    ImageSet& set = sets[kind];
    if (set.images.empty()) {
      set.has_hint = std::ranges::any_of(split(kind, kNoLetters), hints_at_annotation);
      set.is_lossy = is_lossy(image);
    }
    set.images.push_back(&image);
    std::vector<ImageSet*>& others = by_frame[frame_of(image)];
    if (std::ranges::count(others, &set) > 0) continue;
    for (ImageSet* other : others) {
      set.twins.insert(other);
      if (other->twins.size() < 2 * kEnoughTwins) other->twins.insert(&set);
    }
    if (others.size() < kEnoughTwins) others.push_back(&set);
  }
  return sets;
}

bool holds_class_maps(const fs::path& root, const ImageSet& set) {
  if (!set.has_hint && (set.twins.empty() || set.is_lossy)) return false;
  const auto has_twin = [&](bool in_colour) {
    return std::ranges::any_of(set.twins, [&](const ImageSet* twin) {
      const Look look = look_at(root / *twin->images[0]);
      return look.is_photograph && !(in_colour && look.is_grey);
    });
  };
  std::size_t colours = 0;
  bool are_flat = true;
  for (std::size_t i = 0, count = std::min(kSamples, set.images.size()); i < count; ++i) {
    const Look look = look_at(root / *set.images[i * set.images.size() / count]);
    if (!look.is_flat && !(set.has_hint && look.is_grey)) return false;
    are_flat = are_flat && look.is_flat;
    colours = std::max(colours, look.colours);
  }
  if (set.has_hint) return are_flat || has_twin(true);
  return colours >= 2 && colours <= kPaletteColours && has_twin(false);
}

bool is_mask(const fs::path& image, const Look& look, int camera_type) {
  if (look.type < 0) return false;
  if (is_lossy(image)) return look.is_flat && has_hint(image);
  if (!look.has_texture && (look.colours <= kPaletteColours || (look.is_flat && has_hint(image))))
    return true;
  // Depth, by its form.
  return has_hint(image) && look.is_grey && look.type != CV_8UC1 && look.type != camera_type;
}

template <typename Test>
std::size_t count_in_sample(const std::vector<std::string>& images, const Test& test) {
  std::size_t passed = 0;
  for (std::size_t i = 0, count = std::min(kSamples, images.size()); i < count; ++i)
    passed += test(images[i * images.size() / count]) ? 1 : 0;
  return passed;
}

}  // namespace

MaskJudge::MaskJudge(fs::path root, const std::string& camera_image)
    : root_(std::move(root)), camera_type_(look_at(root_ / camera_image).type) {}

bool MaskJudge::is_mask(const std::string& picture) const {
  return whiteout::is_mask(picture, look_at(root_ / picture), camera_type_);
}

std::vector<std::string> MaskJudge::likely_masks(const std::vector<std::string>& pictures) const {
  std::map<std::string, std::vector<std::string>> sets;
  for (const std::string& picture : pictures) sets[kind_of(picture)].push_back(picture);
  std::vector<std::string> masks;
  for (const auto& [kind, set] : sets) {
    if (count_in_sample(set, [&](const std::string& picture) { return is_mask(picture); }) > 0)
      masks.insert(masks.end(), set.begin(), set.end());
  }
  return masks;
}

std::vector<std::string> find_misnamed_photographs(
    const fs::path& root, const std::vector<std::string>& named, const std::vector<std::string>& images,
    const std::set<std::string>& maps, const std::function<bool(const std::string&)>& has_own_map) {
  std::set<std::string> frames;
  for (const std::string& image : images) frames.insert(frame_of(image));
  std::set<std::string> kinds_of_maps;
  for (const std::string& map : maps) kinds_of_maps.insert(kind_of(map));
  std::map<std::string, std::vector<std::string>> suspects;
  for (const std::string& image : named) {
    const std::string kind = kind_of(image);
    if (!kinds_of_maps.contains(kind) && (!frames.contains(frame_of(image)) || has_own_map(image)))
      suspects[kind].push_back(image);
  }
  std::vector<std::string> photographs;
  if (suspects.empty()) return photographs;
  const int camera_type = images.empty() ? CV_8UC3 : look_at(root / images[0]).type;
  const auto is_photograph = [&](const std::string& image) {
    const Look look = look_at(root / image);
    return look.is_photograph && !is_mask(image, look, camera_type);
  };
  for (const auto& [kind, set] : suspects) {
    if (count_in_sample(set, is_photograph) > 0)
      std::ranges::copy_if(set, std::back_inserter(photographs), is_photograph);
  }
  return photographs;
}

bool is_named_as_annotation(const fs::path& relative) {
  const std::string stem = lower_case(relative.stem().native());
  const auto words = split(stem, kNoLetters);
  if (!words.empty() && (says_annotation(words.front()) || says_annotation(words.back()))) return true;
  // The innermost folder that says anything counts, as in segmentation/images.
  bool is_annotation = false;
  for (const fs::path& folder : relative.parent_path()) {
    const std::string name = lower_case(folder.native());
    if (is_one_of(name, {"rgb", "image", "images", "img", "imgs"})) is_annotation = false;
    if (says_annotation(name)) is_annotation = true;
  }
  return is_annotation;
}

std::vector<std::string> find_class_maps(const fs::path& root, const std::vector<std::string>& images) {
  std::vector<std::string> maps;
  for (const auto& [kind, set] : sets_of(images)) {
    if (!holds_class_maps(root, set)) continue;
    for (const std::string* image : set.images) maps.push_back(*image);
  }
  std::ranges::sort(maps);
  return maps;
}

}  // namespace whiteout
