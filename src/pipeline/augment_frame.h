// The way of a frame from its scene to its pixels and labels, which the command, C++ and Python all take.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "labels/label_filter.h"
#include "pipeline/options/settings.h"

namespace whiteout {

struct FrameRequest {
  fs::path name;                        // for messages
  std::span<const LabelSource> labels;  // to be judged
  bool needs_labels = false;            // else labels that cannot be read cost a warning alone
  // Of the frame's scan in this weather. Null unless the output holds that.
  std::function<ReturnCounter(const Weather&)> count_returns;
  std::optional<cv::Rect> window;  // of the frame, to draw alone; the labels are then those of the window
  // At which that is wanted. The image and the layers may then come at any size from this to the window's.
  std::optional<cv::Size> size;
};

struct AugmentedFrame {
  Weather weather;  // as drawn for this frame
  Json mix_entry;   // the name of the one that was drawn; null without a mix
  cv::Mat image;
  std::vector<std::pair<Layer, cv::Mat1f>> layers;  // those of `emit`
  std::vector<FrameLabels> labels;                  // of those sets that can be read
  std::vector<std::string> warnings;
};

// Draws the frame's weather. Throws DataError if that would paint over objects which the scene takes for
// road.
Weather weather_for(const Scene& scene, const Settings& settings);

// Throws as weather_for does, and FileError for labels that are needed.
AugmentedFrame augment_frame(const Scene& given, const FrameRequest& request, const Settings& settings,
                             const Renderer& renderer, SceneCache& cache);

// Under the options' names, so that a row's weather can be given back as a config. `scene` may be null.
Json weather_used(const Weather& weather, const Scene* scene);

}  // namespace whiteout
