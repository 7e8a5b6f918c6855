#include "simulator/jobs/recording.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "core/numeric.h"
#include "io/image/video_file.h"
#include "pipeline/jobs/selection.h"

namespace whiteout::jobs {
namespace {

// 2 comes before 10.
bool is_earlier_name(const std::string& a, const std::string& b) {
  return strverscmp(a.c_str(), b.c_str()) < 0;
}

std::vector<std::string> stems_in(const fs::path& folder, std::span<const std::string_view> suffixes) {
  std::set<std::string, decltype(&is_earlier_name)> stems(is_earlier_name);
  for (const fs::path& file : fs::directory_iterator(folder)) {
    if (!file.filename().native().starts_with('.') && std::ranges::count(suffixes, suffix_of(file)) > 0)
      stems.insert(file.stem());
  }
  return {stems.begin(), stems.end()};
}

}  // namespace

// The frames take the names of their depth maps, which is how those are matched.
fs::path Recording::unpack(const fs::path& video, const InputOptions& options) {
  const fs::path& maps = fs::is_directory(options.depth)         ? options.depth
                         : fs::is_directory(options.depth_prior) ? options.depth_prior
                                                                 : options.semantics;
  if (options.depth_source != DepthSource::kGround && !fs::is_directory(options.depth) &&
      !fs::is_directory(options.depth_prior))
    throw FileError(
        video,
        "needs --depth FOLDER or --depth-prior FOLDER with one map for each frame, or --depth-source ground");
  const fs::path& scratch = scratch_.emplace().path();
  fs::path frames = scratch / "frames";
  fs::create_directory(frames);
  fps_ = unpack_video(video, scratch);
  const std::vector<std::string> own = stems_in(scratch, std::array<std::string_view, 1>{".png"});
  const std::vector<std::string> wanted = fs::is_directory(maps) ? stems_in(maps, depth_suffixes()) : own;
  if (wanted.size() != own.size())
    throw FileError(video, fmt::format("has {} frames, but {} has {} depth maps", own.size(), maps.string(),
                                       wanted.size()));
  for (std::size_t i = 0; i < own.size(); ++i)
    fs::rename(scratch / (own[i] + ".png"), frames / (wanted[i] + ".png"));
  return frames;
}

Recording::Recording(const fs::path& input, const Settings& settings, std::optional<double> fps,
                     JobObserver& observer) {
  dataset_ =
      std::make_unique<Dataset>(is_video(input) ? unpack(input, settings.input) : input, settings.input);
  fps_ = fps.value_or(fps_);
  find_drives(select_images(*dataset_, settings.selection, observer));
  if (std::ranges::none_of(drives_, [&](const auto& drive) { return drive.size() > cameras_.size(); }))
    observer.warning(
        "no two frames follow each other in a drive; `whiteout augment` is much faster for such data");
  drives_of_all_shards_ = static_cast<int>(drives_.size());
  const Shard shard = settings.selection.shard;
  std::erase_if(drives_,
                [&, i = 0](const auto& /*drive*/) mutable { return i++ % shard.count != shard.index; });
}

void Recording::find_drives(const std::vector<std::string>& images) {
  std::vector<std::string> in_order = images;
  std::ranges::sort(in_order, is_earlier_name);
  std::map<fs::path, int> counts;
  for (const std::string& image : in_order) {
    if (!dataset_->files(image).has_times)
      plain_times_s_[image] = counts[fs::path(image).parent_path()]++ / fps_;
  }
  std::map<std::uint64_t, std::size_t> numbers;
  std::vector<std::vector<std::tuple<double, std::string, std::string>>> timed;
  for (const std::string& image : in_order) {
    const FrameFiles frame = files(image);
    cameras_.insert(frame.camera_name());
    try {
      const Motion motion = frame.read_rig().motion;
      const std::size_t number = numbers.emplace(motion.sequence, timed.size()).first->second;
      (number == timed.size() ? timed.emplace_back() : timed[number])
          .emplace_back(motion.time_s, frame.camera_name(), image);
    } catch (const FileError&) {
      timed.push_back({{0, frame.camera_name(), image}});  // the job names the cause
    }
  }
  std::vector<double> periods_s;
  for (auto& drive : timed) {
    std::ranges::sort(drive);
    drives_.emplace_back();
    double last_s = std::get<0>(drive[0]);
    for (const auto& [time_s, camera, image] : drive) {
      drives_.back().push_back(image);
      if (camera == std::get<1>(drive[0]) && time_s > last_s + kSameMomentS)
        periods_s.push_back(time_s - std::exchange(last_s, time_s));
    }
  }
  if (!periods_s.empty() && plain_times_s_.empty()) fps_ = 1 / quantile(periods_s, 0.5);
}

FrameFiles Recording::files(const std::string& image) const {
  FrameFiles frame = dataset_->files(image);
  if (const auto time = plain_times_s_.find(image); time != plain_times_s_.end()) {
    frame.read_rig = [time_s = time->second,
                      sequence = plain_sequence(fs::path(image).parent_path() / "drive")] {
      return Rig{.motion = {.sequence = sequence, .time_s = time_s, .unposed_travel_s = time_s}};
    };
  }
  return frame;
}

}  // namespace whiteout::jobs
