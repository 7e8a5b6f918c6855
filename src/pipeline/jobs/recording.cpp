#include "pipeline/jobs/recording.h"

#include <algorithm>

#include "core/numeric.h"

namespace whiteout {

Recording::Recording(const Dataset& dataset, std::vector<std::string> images) {
  std::ranges::sort(images, is_earlier_name);
  std::map<std::uint64_t, std::size_t> numbers;
  std::vector<std::vector<std::tuple<double, std::string, std::string>>> timed;
  for (const std::string& image : images) {
    const FrameFiles frame = dataset.files(image);
    cameras.insert(frame.camera_name());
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
    drives.emplace_back();
    double last_s = std::get<0>(drive[0]);
    for (const auto& [time_s, camera, image] : drive) {
      drives.back().push_back(image);
      if (camera == std::get<1>(drive[0]) && time_s > last_s)
        periods_s.push_back(time_s - std::exchange(last_s, time_s));
    }
  }
  if (!periods_s.empty()) fps = 1 / quantile(periods_s, 0.5);
}

}  // namespace whiteout
