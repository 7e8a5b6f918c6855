// What has become of a frame's labels, as its visibility file holds it. Tables, exports and scores are made
// from these.
#pragma once

#include "dataset/labels/label_source.h"
#include "labels/lidar_returns.h"
#include "labels/visibility.h"

namespace whiteout {

struct JudgedObject {
  LabelledBox object;
  std::optional<Visibility> seen;  // in an image
  std::optional<Returns> returns;  // in the output's scan
  bool is_hidden = false;          // in the image, by the thresholds

  // By every sensor.
  [[nodiscard]] bool is_ignored() const { return is_hidden && !(returns && returns->weathered > 0); }
};

// Of one set of labels.
struct JudgedLabels {
  LabelSetName name;
  std::string table;  // its path in the output, if one file holds many frames
  std::vector<std::string> image_ids;
  std::vector<JudgedObject> objects;
  std::vector<LabelledBox> ignore_regions;  // the dataset's own
};

struct LabelRecord {
  cv::Size size;  // empty for a scan
  std::vector<JudgedLabels> sets;

  // As choose_label_set; null if the frame is not in that set.
  [[nodiscard]] const JudgedLabels* choose(const std::string& wanted, bool trusts_layout) const;

  [[nodiscard]] Json to_json() const;
  // Throws DataError or Json::exception.
  static LabelRecord from_json(const Json& json);
};

// Calls its argument with the path and the record of each labelled frame of an output.
using EachRecord =
    std::function<void(const std::function<void(const fs::path& frame, const LabelRecord& record)>&)>;

}  // namespace whiteout
