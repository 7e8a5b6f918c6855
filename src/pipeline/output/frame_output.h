// One image or scan in one weather, from its files to encoded bytes.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "io/text/json_file.h"
#include "pipeline/augment_frame.h"
#include "pipeline/options/settings.h"

namespace whiteout {

// Paths are relative to the output's root.
struct FrameOutput {
  fs::path relative;
  std::string image;                      // or the scan
  std::map<fs::path, std::string> files;  // layers, visibilities, rewritten labels, a thumbnail
  Json row;                               // of the manifest
  std::vector<std::string> warnings;
};

// How FrameContext::hash() starts for a frame of this image.
std::string hash_of_image(const FrameFiles& files);

// Holds all that does not depend on the weather, and makes it on first need.
class FrameContext {
 public:
  // `history` is the hash of the frame before, if this one depends on it.
  FrameContext(FrameFiles files, InputOptions options, bool wants_thumbnails = false,
               std::string_view history = {});

  [[nodiscard]] bool is_scan() const { return files_.is_scan; }
  [[nodiscard]] bool has_labels() const { return !files_.labels.empty(); }
  const Scene& scene();
  // Its place in the scene cache.
  fs::path cache_entry();
  [[nodiscard]] bool has_cached_scene() const { return has_cached_scene_; }
  void use_flakes(std::shared_ptr<const FlakeSource> flakes) { cache_.flakes = std::move(flakes); }

  // `target` decides the image's format. With `more_follow`, what other weather can share is kept. Throws
  // FileError.
  FrameOutput make(const Settings& settings, const Renderer& renderer, const fs::path& target,
                   bool more_follow = false);

  // Both change when any file that the image depends on does. The stamp is cheap, but changes with a copy
  // too.
  [[nodiscard]] const std::string& stamp() const { return stamp_; }
  const std::string& hash();

 private:
  FrameOutput make_image(const Settings& settings, const Renderer& renderer, const fs::path& target);
  FrameOutput make_clear_image(const Settings& settings, const fs::path& target);
  FrameOutput output_of(const cv::Mat& pixels, const ImageForm& form, const Weather& weather,
                        const Settings& settings, const fs::path& target);
  void add_labels(std::vector<FrameLabels> sets, FrameOutput& output);
  void add_record(LabelRecord record, FrameOutput& output) const;
  [[nodiscard]] std::function<ReturnCounter(const Weather&)> return_counter(const Settings& settings);
  FrameOutput make_scan(const Settings& settings);
  [[nodiscard]] std::string encode(const cv::Mat& pixels, const ImageForm& form, const fs::path& target,
                                   int png_level);
  [[nodiscard]] std::string stamp_now() const;
  const LidarScan& clear_scan();
  WeatheredScan scan_in(const Rig& rig, const Weather& weather, const LidarOptions& options);

  FrameFiles files_;
  InputOptions options_;
  bool wants_thumbnails_;
  std::uint64_t history_;
  std::string stamp_;
  std::string hash_;
  std::string scene_hash_;  // the same without the tables of labels
  std::optional<std::string> colour_profile_;
  bool has_cached_scene_ = true;  // false if the scene cache could not take it
  std::optional<Scene> scene_;
  std::optional<LidarScan> scan_;
  SceneCache cache_;
};

}  // namespace whiteout
