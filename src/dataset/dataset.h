#pragma once

#include <deque>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "dataset/annotations.h"
#include "dataset/labels/label_finder.h"
#include "dataset/labels/vehicle_boxes.h"
#include "dataset/layouts/rig_log.h"
#include "dataset/layouts/video.h"
#include "dataset/peers.h"

namespace whiteout {

// All that lies under an input path, sorted into images to augment and the files that go along with them.
class Dataset {
 public:
  // Outputs of this tool below the input are passed over. Throws UsageError.
  Dataset(const fs::path& input, InputOptions options);

  [[nodiscard]] const fs::path& root() const { return root_; }
  [[nodiscard]] bool is_single_image() const { return is_single_image_; }
  // Null unless the input is one. Its path is then root(), as if it were a folder of its frames.
  [[nodiscard]] const VideoReader* video() const { return video_.get(); }

  // Whether tables or a rig file describe it, and name its drives.
  [[nodiscard]] bool has_rig_log() const { return !rigs_.empty(); }

  // Paths relative to root(), sorted.
  [[nodiscard]] const std::vector<std::string>& images() const { return images_; }
  [[nodiscard]] const std::vector<std::string>& companions() const { return companions_; }
  // Of each of those. It may open files, so it is for the one caller that needs it.
  [[nodiscard]] std::vector<FileKind> companion_kinds() const;
  [[nodiscard]] MaskJudge mask_judge() const { return {root_, images_.empty() ? "" : images_[0]}; }
  // Those of the companions that are lidar scans.
  [[nodiscard]] const std::vector<std::string>& scans() const { return scans_; }
  [[nodiscard]] std::size_t other_camera_images() const { return other_camera_images_; }

  // What the user should know of how the files were sorted.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  // For one of images() or scans(). Safe across threads.
  [[nodiscard]] FrameFiles files(const std::string& image) const;

  // The sets that take a search, which files() adds only if the options say so. They refer to this object.
  void add_found_labels(FrameFiles& files) const;
  [[nodiscard]] const LabelFinder& labels() const { return labels_; }

 private:
  [[nodiscard]] std::optional<CameraImage> match(const std::string& relative) const;
  [[nodiscard]] std::optional<CameraImage> match_layouts(const fs::path& image) const;
  [[nodiscard]] std::shared_ptr<Peers> peers_of(const fs::path& image) const;
  [[nodiscard]] LidarColumns columns_of(const fs::path& scan) const;
  [[nodiscard]] std::optional<CameraImage> match_rigs(const fs::path& file) const;
  [[nodiscard]] std::optional<FrameFiles> match_scan(const fs::path& scan) const;
  [[nodiscard]] bool is_wanted(const CameraImage& image, std::set<std::string>& unmet) const;
  void open_video(const fs::path& file);
  void open_files(const fs::path& input);
  void find_rigs(const std::vector<std::string>& found);
  void find_annotations(const std::vector<std::string>& found);
  void note_layout(const CameraImage& image);
  void sort_files(const std::vector<std::string>& found);
  void find_plain_scans();
  void check_given_paths() const;
  void open_vehicles();
  [[nodiscard]] fs::path find_detections(const std::string& image) const;
  void add_vehicles(FrameFiles& files) const;

  InputOptions options_;
  fs::path root_;
  bool is_single_image_ = false;
  bool is_plain_ = false;
  std::shared_ptr<VideoReader> video_;
  std::unordered_map<std::string, std::size_t> places_;  // of the frames of a video or a declared drive
  FolderIndex index_;
  std::shared_ptr<const SemanticIds> semantic_ids_;
  std::optional<DetectedInTable> detected_;
  std::multimap<std::uint64_t, std::string>
      views_;  // the images of each sample, if its scan needs their vehicles
  std::deque<RigLog> rigs_;
  std::vector<std::string> images_;
  std::vector<std::string> scans_;
  std::vector<std::string> companions_;
  std::size_t other_camera_images_ = 0;
  std::set<std::string> annotations_;                  // of a plain folder's images
  std::set<std::string> maps_;                         // those that the layouts have found for the images
  std::vector<std::span<const FilePattern>> layouts_;  // their tables of other files
  std::vector<std::string> notes_;
  LabelFinder labels_{root_, images_, companions_, index_};
  mutable std::mutex mutex_;
  mutable std::map<fs::path, int> lidar_columns_;             // by folder
  mutable std::map<fs::path, std::shared_ptr<Peers>> peers_;  // likewise
};

}  // namespace whiteout
