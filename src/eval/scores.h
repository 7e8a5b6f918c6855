// A model's scores on a set of frames, and how far chance could move them.
#pragma once

#include <functional>
#include <map>
#include <span>

#include "io/text/json_file.h"

namespace whiteout {

// How often each frame counts.
using FrameWeights = std::span<const int>;

struct Scores {
  using Compute = std::function<std::vector<double>(FrameWeights)>;

  explicit Scores(std::size_t frames) : merits(frames), once_each_(frames, 1) {}

  // Computes `measures` on the frames. Returns false, and adds nothing, if they are NaN. `compute` is kept
  // for resample(), so it must own what it needs.
  bool add(const std::string& kind, const std::string& level, const std::vector<std::string>& measures,
           Compute compute);

  // Computes all measures on each of the bootstrap's resamples of the frames. Those depend on the number of
  // frames alone, so that two sets of scores on the same frames can be compared in pairs.
  void resample();

  // Nested as `values` is: the 95% interval of each ("low", "high"), and that of its change from `reference`
  // ("change_low", "change_high"). Both must have been resampled.
  [[nodiscard]] Json intervals(const Scores& reference) const;

  Json values = Json::object();  // {class: {level: {measure: percent}}}; NaN is left out
  std::vector<double> merits;  // of each frame: the objects found, or the percentage of pixels that are right

 private:
  std::vector<int> once_each_;
  std::vector<std::pair<std::vector<std::array<std::string, 3>>, Compute>> waiting_;
  std::map<std::array<std::string, 3>, std::vector<double>> resampled_;
};

}  // namespace whiteout
