// Weather hides some labelled objects, and training on those teaches a model to see what is not there.
#pragma once

#include <map>
#include <set>

#include "dataset/frame.h"
#include "io/text/json_file.h"
#include "lidar/weathered_scan.h"
#include "render/renderer.h"

namespace whiteout {

enum class Export { kCoco, kYolo };
constexpr auto names_of(Export /*tag*/) { return std::array{"coco", "yolo"}; }

// The thresholds are shares, from 0 to 1.
struct LabelOptions {
  std::optional<double> min_visibility;
  std::optional<double> min_contrast;
  std::optional<double> min_pixel_visibility;
  std::set<Export> exports;

  [[nodiscard]] bool rewrites() const { return min_visibility || min_contrast || min_pixel_visibility; }
  [[nodiscard]] bool needs_objects() const { return rewrites() || !exports.empty(); }
};

struct FrameLabels {
  Json objects = Json::array();           // each one's type, box and visibility, and whether it is ignored
  cv::Mat1b hidden;                       // the pixels that lose their label; may be empty
  std::map<fs::path, std::string> files;  // rewritten, by their sources; tables come later
};

// The frame's objects with their types and boxes alone. Throws FileError.
Json labelled_objects(const LabelSource& source, cv::Size image);

// The rendering needs its transmittance, flake and cover layers. Throws FileError.
FrameLabels label_frame(const LabelSource& source, const Scene& scene, const Rendering& rendering,
                        const LabelOptions& options);

// Gives each object that has a box in space the number of its returns, in the clear scan and in the weather.
void count_returns(const Rig& rig, const LidarScan& clear, const WeatheredScan& weathered,
                   FrameLabels& labels);

// A file of one whole number for each point of the clear scan, for the weathered one. An echo of the weather
// counts as noise. Throws FileError.
std::string weathered_point_labels(const fs::path& file, std::size_t clear_points, const WeatheredScan& scan);

}  // namespace whiteout
