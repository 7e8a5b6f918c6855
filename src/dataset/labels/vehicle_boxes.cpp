#include "dataset/labels/vehicle_boxes.h"

#include <algorithm>

#include "core/names.h"
#include "core/random.h"
#include "io/labels/coco_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

constexpr double kLeastVehicleScore = 0.5;

// COCO's image_id 7 is KITTI's 000007.
std::string without_suffix_and_zeros(const std::string& name) {
  const fs::path path = plain_path(name);
  const std::string stem = path.stem();
  return path.parent_path() / ('#' + stem.substr(std::min(stem.find_first_not_of('0'), stem.size())));
}

}  // namespace

bool is_vehicle_name(const std::string& name) {
  static constexpr std::array kVehicles{"car",     "van", "truck",  "lorry", "bus",    "trailer",
                                        "caravan", "suv", "pickup", "taxi",  "vehicle"};
  static constexpr std::array kOthers{"bicycle", "motorcycle", "ego"};
  const std::string lower = lower_case(name);
  const std::vector<std::string_view> words = split(lower, " ._-");
  return std::ranges::find_first_of(words, kVehicles) != words.end() &&
         std::ranges::find_first_of(words, kOthers) == words.end();
}

LabelSource detected_boxes(const fs::path& file) {
  return {.files = {file}, .read_objects = [file](cv::Size /*image*/) {
            std::vector<LabelledBox> boxes = read_kitti_objects(file, KittiFile::kDetections);
            std::erase_if(boxes, [](const LabelledBox& box) { return box.score < kLeastVehicleScore; });
            return boxes;
          }};
}

DetectedInTable::DetectedInTable(const fs::path& file) {
  const std::string text = read_large_text(file);
  hash_ = hash_bytes(text);
  std::unordered_map<std::string, std::size_t> numbers;
  blaming(file, [&] {
    for_each_coco_result(text, [&](CocoResult& result) {
      if (result.detection.type.empty())
        throw DataError("a result has no category_name, which is needed to tell a vehicle");
      std::string name = result.file_name.empty() ? result.image_id + ".png" : result.file_name;
      std::erase(name, '"');
      const auto [place, is_new] = numbers.try_emplace(without_suffix_and_zeros(name), boxes_.size());
      if (is_new) {
        index_.add(place->first, place->second);
        boxes_.emplace_back();
      }
      if (result.detection.score >= kLeastVehicleScore)
        boxes_[place->second].push_back(std::move(result.detection));
    });
  });
}

std::span<const std::size_t> DetectedInTable::find(const std::string& image) const {
  return index_.find(without_suffix_and_zeros(image));
}

LabelSource DetectedInTable::of(const std::string& image) const {
  return {.read_objects =
              [this, found = find(image)](cv::Size /*image*/) {
                return found.empty() ? std::vector<LabelledBox>() : boxes_[found[0]];
              },
          .tables_hash = hash_};
}

}  // namespace whiteout
