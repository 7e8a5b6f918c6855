#pragma once

#include "io/files/process.h"
#include "pipeline/jobs/job.h"

namespace whiteout::jobs {

// The two cameras of a pair may be timed this far apart.
inline constexpr double kSameMomentS = 2e-3;

// An input as drives: frames in the order of time, each with both of its cameras together.
class Recording {
 public:
  // A video file is unpacked into a temporary folder. `fps` is for frames that have no times, and wins over a
  // video's own. Throws UsageError or FileError.
  Recording(const fs::path& input, const Settings& settings, std::optional<double> fps,
            JobObserver& observer);
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;

  [[nodiscard]] const Dataset& dataset() const { return *dataset_; }
  // This shard's.
  [[nodiscard]] const std::vector<std::vector<std::string>>& drives() const { return drives_; }
  [[nodiscard]] int drives_of_all_shards() const { return drives_of_all_shards_; }
  // A frame of a plain folder gets its place in the drive here.
  [[nodiscard]] FrameFiles files(const std::string& image) const;
  // Their names, in order.
  [[nodiscard]] const std::set<std::string>& cameras() const { return cameras_; }
  // As measured, where the frames have times.
  [[nodiscard]] double fps() const { return fps_; }

 private:
  fs::path unpack(const fs::path& video, const InputOptions& options);
  void find_drives(const std::vector<std::string>& images);

  std::optional<ScratchFolder> scratch_;
  double fps_ = 10;
  int drives_of_all_shards_ = 0;
  std::set<std::string> cameras_;
  std::unique_ptr<Dataset> dataset_;
  std::vector<std::vector<std::string>> drives_;
  std::map<std::string, double> plain_times_s_;
};

}  // namespace whiteout::jobs
