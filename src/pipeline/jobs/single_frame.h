#pragma once

#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "dataset/dataset.h"
#include "io/text/json_file.h"
#include "lidar/weathered_scan.h"
#include "pipeline/jobs/job.h"
#include "pipeline/options/settings.h"
#include "pipeline/output/frame_output.h"
#include "scene/scene.h"

namespace whiteout {

// One frame at a time and in memory, for the C++ and Python interfaces. Options are given as to settings_of;
// one that has no bearing on the call is refused.

// What a dataset's files would hold. All but the image may be empty. Rasters are continuous.
struct FrameArrays {
  cv::Mat image;
  cv::Mat depth;
  cv::Mat right;
  cv::Mat class_ids;
  cv::Mat depth_prior;
  cv::Mat semantics;
  std::vector<std::array<double, 4>> vehicles;  // left, top, right and bottom
  LidarScan lidar;
  std::optional<Eigen::Isometry3d> camera_from_lidar;
  // Picks the flakes, as an image's path in a plain folder does. Without one, the scan or else the pixels do.
  std::optional<fs::path> name;
  double time_s = 0;  // frames of one name are a drive straight ahead
};

// Throws UsageError for bad arrays too.
Scene scene_of(const FrameArrays& arrays, const Json& options);

struct SingleScan {
  WeatheredScan scan;
  Json weather;  // as in a manifest's row
};

// One set of an image's labels, in whatever format.
struct FrameTruth {
  std::vector<LabelledBox> objects;  // ignore regions too
  cv::Mat1i instances;  // for each pixel, its object's place from 1 among those that are no regions; empty
                        // with no outlines
  cv::Mat1b label_ids;  // both Cityscapes', and else empty
  cv::Mat1b training_ids;
};
// Of what window_labels() gives. `image` is the size of the window.
FrameTruth read_truth(const LabelSource& source, cv::Size image);

// A dataset and the part of it that the options select.
class OpenDataset {
 public:
  OpenDataset(const fs::path& input, const Json& options);

  [[nodiscard]] const fs::path& root() const { return dataset_.root(); }
  [[nodiscard]] const std::vector<std::string>& images() const { return images_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] cv::Mat image(const std::string& image) const {
    return dataset_.files(image).read_image().pixels;
  }
  [[nodiscard]] cv::Size size(const std::string& image) const;
  // With a `window`, it may be only the part that it takes to render that.
  [[nodiscard]] Scene scene(const std::string& image, std::optional<cv::Rect> window = {}) const;
  // Stores the scene and the labels of each image in the scene cache. Throws UsageError if there is none.
  Tally fill_cache(JobObserver& observer) const;
  [[nodiscard]] const InputOptions& input() const { return settings_.input; }
  // It has no objects if the image has no labels, and refers to this object. Throws UsageError if there is a
  // choice.
  [[nodiscard]] LabelSource labels(const std::string& image) const;
  // The scan that an image's depth is made from, in weather. Throws UsageError if it has none.
  [[nodiscard]] SingleScan scan(const std::string& image, const Json& options) const;

 private:
  [[nodiscard]] fs::path cache_entry(FrameContext& frame) const;

  mutable std::mutex mutex_;
  mutable std::map<std::string, fs::path>
      entries_;  // by the frame's stamp, so that its files are hashed once
  Settings settings_;
  Dataset dataset_;
  std::vector<std::string> images_;
  std::vector<std::string> warnings_;
};

// Of `arrays`, only the scan, its transform, the name and the time count. `default_seed` serves if neither
// the options nor their config have a seed.
SingleScan weather_scan(const FrameArrays& arrays, const Json& options, std::uint64_t default_seed = 0);

struct SingleRendering {
  cv::Mat image;
  std::vector<std::pair<Layer, cv::Mat1f>> layers;  // those of `emit`
  Json weather;                                     // as in a manifest's row, with the airlight
  Json mix_entry;
  std::vector<std::string> warnings;
  FrameLabels labels;
};

// With `labels`, which are judged, the options may hold their thresholds. With a `window`, only that is
// drawn, and the labels are its own. `size` is as in FrameRequest.
SingleRendering render_scene(const Scene& scene, const Json& options, const LabelSource* labels = nullptr,
                             std::uint64_t default_seed = 0, std::optional<cv::Rect> window = {},
                             std::optional<cv::Size> size = {});

// `corners` are left, top, right and bottom.
LabelSource labels_of_boxes(const std::vector<std::array<double, 4>>& corners, const std::string& type = {});

}  // namespace whiteout
