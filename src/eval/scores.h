// A model's scores on a set of frames, and how far chance could move them.
#pragma once

#include <functional>
#include <map>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <span>

#include "eval/uncertain_score.h"
#include "io/text/json_file.h"

namespace whiteout {

// How often each frame counts.
using FrameWeights = std::span<const int>;

struct ScoreKey {
  std::string kind;
  std::string level;
  std::string measure;

  auto operator<=>(const ScoreKey&) const = default;
};

// What "recall" or "precision" is a share of, among the scores of one level.
int trials_of(std::string_view measure, const Json& level);

// The bootstrap draws whole drives. Its draws depend on `drives` alone, so that two sets of scores on the
// same frames are compared in pairs.
class Scores {
 public:
  using Compute = std::function<std::vector<double>(FrameWeights)>;

  // With the name of each frame's drive.
  explicit Scores(std::span<const std::string> drives);

  // Computes `measures` on the frames, and adds nothing if they are NaN. `compute` is kept for the bootstrap,
  // so it must own what it needs.
  void add(const std::string& kind, const std::string& level, const std::vector<std::string>& measures,
           double objects, Compute compute);
  // The successes and the trials of each frame.
  void add_proportion(const ScoreKey& key, std::span<const std::array<int, 2>> counts);

  [[nodiscard]] bool has(const ScoreKey& key) const { return entries_.contains(key); }
  // These three run the bootstrap of the measures that they need, once.
  [[nodiscard]] UncertainScore estimate(const ScoreKey& key);
  // The mean change of the scores that both have, weighted by their objects.
  [[nodiscard]] std::optional<UncertainScore> change(std::span<const ScoreKey> keys, Scores& before);
  // Nested as `values` is: the 95% interval of each ("low", "high"), and that of its change from any
  // `reference` ("change_low", "change_high"). Those of proportions alone cost next to nothing.
  [[nodiscard]] Json intervals(Scores* reference = nullptr, bool of_proportions_alone = false);

  Json values = Json::object();  // {class: {level: {measure: percent}}}; NaN is left out
  std::vector<double> merits;  // of each frame: the objects found, or the percentage of pixels that are right

 private:
  struct Entry {
    double value = 0;
    double objects = 0;
    std::map<int, cv::Vec2d> by_drive;  // of a proportion: the successes and trials of those that have any
    std::size_t source = 0;
    std::vector<double> draws;
  };
  const Entry& resampled(const ScoreKey& key);
  [[nodiscard]] std::vector<int> drawn_drives(int resample) const;
  [[nodiscard]] std::vector<double> draws_of_proportion(const Entry& entry);
  [[nodiscard]] double standard_error(std::vector<double> draws) const;

  std::vector<int> drive_of_frame_;
  int drives_ = 0;
  double even_drives_ = 0;
  cv::Mat1b times_drawn_;  // by drive and resample; made on first use
  std::vector<std::pair<std::vector<ScoreKey>, Compute>> sources_;
  std::map<ScoreKey, Entry> entries_;
};

}  // namespace whiteout
