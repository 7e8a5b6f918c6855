// Weather hides some labelled objects, and training on those teaches a model to see what is not there.
#pragma once

#include <map>
#include <set>

#include "labels/label_record.h"

namespace whiteout {

enum class Export { kCoco, kYolo };
constexpr auto names_of(Export /*tag*/) { return std::array{"coco", "yolo"}; }

// The thresholds are shares, from 0 to 1.
struct LabelOptions {
  std::optional<double> min_visibility;
  std::optional<double> min_contrast;
  std::optional<double> min_pixel_visibility;
  std::set<Export> exports;
  std::string set;  // the one to export, where an image has several

  [[nodiscard]] bool rewrites() const { return min_visibility || min_contrast || min_pixel_visibility; }
  [[nodiscard]] bool needs_objects() const { return rewrites() || !exports.empty(); }
};

// Of one set of labels.
struct FrameLabels {
  JudgedLabels judged;
  cv::Mat1b hidden;                       // the pixels that lose their label; may be empty
  std::map<fs::path, std::string> files;  // rewritten, by their places in the input; tables come later
};

// The rendering needs the layers of visibility.h. `lidar` is null unless the output holds the frame's scan.
// Throws FileError.
FrameLabels label_frame(const LabelSource& source, const Scene& scene, const Rendering& rendering,
                        const ReturnCounter* lidar, const LabelOptions& options);

// Throws FileError.
JudgedLabels label_scan(const LabelSource& source, const ReturnCounter& lidar);

}  // namespace whiteout
