// COCO's JSON of images, categories and annotations, and its lists of results. All throw DataError.
#pragma once

#include <map>

#include "io/labels/kitti_labels.h"
#include "io/text/json_file.h"

namespace whiteout {

// Ids are kept as their JSON text, since they may be numbers or strings.
struct CocoLabels {
  struct Image {
    std::string file_name;
    std::vector<LabelledBox> objects;  // a crowd has the type DontCare
  };
  std::map<std::string, Image> images;
  std::map<std::string, std::string> categories;
  std::vector<std::string> classes;  // in the file's order
};

// Whether a JSON file that starts so may hold them.
bool may_be_coco(std::string_view start);

// Has no images if the JSON is of another kind, or has no boxes.
CocoLabels parse_coco(std::string_view text);

// With the annotations at these places turned into crowds, which COCO's tools ignore, and only the images
// that `is_kept` by their file names.
std::string coco_with_crowds(std::string_view text, const std::set<int>& places,
                             const std::function<bool(const std::string&)>& is_kept);

struct CocoResult {
  std::string image_id;
  std::string category_id;
  LabelledBox detection;  // with a type if the row has a category_name
};
std::vector<CocoResult> parse_coco_results(std::string_view text);

}  // namespace whiteout
