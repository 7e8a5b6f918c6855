#include "depth/local_planes.h"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <span>

#include "core/parallel.h"

namespace whiteout {
namespace {

struct Measured {
  int x;
  int y;
  float value;
  float weight;
};

// 1 on the plane, falling to 0 at a tolerance off it.
float agreement(const Plane& plane, const Measured& m) {
  const float expected = plane.at(m.x, m.y);
  const float off = (m.value - expected) / (0.2F * std::abs(expected) + 0.006F);
  return std::max(0.0F, 1 - off * off);
}

float support(const Plane& plane, std::span<const Measured> samples) {
  float sum = 0;
  for (const Measured& m : samples) sum += m.weight * agreement(plane, m);
  return sum;
}

// Reweighted least squares for a change of `plane`. A patch measured along one line only does not tilt.
Plane refine(const Plane& plane, std::span<const Measured> samples, cv::Point centre) {
  Eigen::Matrix3f normal = Eigen::Matrix3f::Zero();
  Eigen::Vector3f right = Eigen::Vector3f::Zero();
  for (const Measured& m : samples) {
    const Eigen::Vector3f at = Eigen::Vector3i(m.x - centre.x, m.y - centre.y, 1).cast<float>();
    const float weight = m.weight * agreement(plane, m);
    normal += weight * at * at.transpose();
    right += weight * (m.value - plane.at(m.x, m.y)) * at;
  }
  normal.diagonal() += Eigen::Vector3f(4, 30, 0) * normal(2, 2) + Eigen::Vector3f::Constant(1e-3F);
  const Eigen::Vector3f change = normal.inverse() * right;
  const Plane tilt{change.x(), change.y(), 0};
  return {plane.per_x + tilt.per_x, plane.per_y + tilt.per_y,
          plane.offset + change.z() - tilt.at(centre.x, centre.y)};
}

// The best of the road and of upright planes through a few samples, then settled.
Plane fit_patch(std::span<const Measured> samples, const Plane& ground) {
  Plane best = ground;
  float best_support = 1.2F * support(ground, samples);
  for (std::size_t i = samples.size() / 12; i < samples.size(); i += samples.size() / 6 + 1) {
    const Plane upright{0, 0, samples[i].value};
    if (const float own = support(upright, samples); own > best_support)
      std::tie(best, best_support) = std::pair(upright, own);
  }
  const Measured& middle = samples[samples.size() / 2];
  for (int round = 0; round < 2; ++round) best = refine(best, samples, {middle.x, middle.y});
  return best;
}

// For each row of a patch, the columns between its measurements in and near that row, of those that lie on
// its plane. A row with none has the columns of the next below, as things go on upwards, until only something
// else is measured.
class MeasuredSpans {
 public:
  void find(std::span<const Measured> samples, const Plane& plane) {
    constexpr int kNearRows = 4;
    top_ = samples.front().y;
    const int rows = samples.back().y + 1 - top_;
    spans_.assign(rows, {INT_MAX, 0});
    int first_on_plane = INT_MAX;
    for (const Measured& m : samples) {
      if (agreement(plane, m) == 0) continue;
      first_on_plane = std::min(first_on_plane, m.y);
      for (int i = std::max(0, m.y - top_ - kNearRows); i < std::min(rows, m.y - top_ + kNearRows + 1); ++i)
        spans_[i] = {std::min(spans_[i].start, m.x), std::max(spans_[i].end, m.x + 1)};
    }
    for (int i = rows - 2; i >= first_on_plane - top_; --i) {
      if (spans_[i].end == 0) spans_[i] = spans_[i + 1];
    }
  }

  [[nodiscard]] bool holds(cv::Point cell) const {
    const cv::Range& span = spans_[std::clamp<int>(cell.y - top_, 0, static_cast<int>(spans_.size()) - 1)];
    return cell.x >= span.start && cell.x < span.end;
  }

 private:
  int top_ = 0;
  std::vector<cv::Range> spans_;
};

void settle_patch(std::span<const cv::Point> cells, const Plane& ground, Cue& cue) {
  constexpr std::size_t kEnough = 32;
  thread_local std::vector<Measured> all;
  all.clear();
  float mass = 0;
  for (const cv::Point cell : cells) {
    const float weight = cue.confidence(cell);
    if (weight <= 0.01F) continue;
    all.push_back({cell.x, cell.y, cue.inverse_depth(cell), weight});
    mass += weight;
  }
  if (all.size() < 6 || mass < 6) return;
  std::array<Measured, kEnough> some{};
  const std::span samples(some.data(), std::min(all.size(), kEnough));
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = all[i * all.size() / samples.size()];

  const Plane plane = fit_patch(samples, ground);
  float total = 0;
  float lowest = samples[0].value;
  float highest = lowest;
  for (const Measured& m : samples) {
    total += m.weight;
    lowest = std::min(lowest, m.value);
    highest = std::max(highest, m.value);
  }
  const float belief = std::clamp((support(plane, samples) / total - 0.55F) / 0.25F, 0.0F, 1.0F);
  if (belief == 0) return;
  thread_local MeasuredSpans spans;
  spans.find(all, plane);
  const float stand_in = belief * std::min(kSurestStandIn, mass / static_cast<float>(cells.size()));
  for (const cv::Point cell : cells) {
    float& value = cue.inverse_depth(cell);
    float& confidence = cue.confidence(cell);
    const float expected = std::clamp(plane.at(cell.x, cell.y), lowest, highest);
    if (confidence > 0 && agreement(plane, {cell.x, cell.y, value, 0}) == 0) confidence *= 1 - belief * 0.85F;
    // To the side, a patch may have leaked into the background.
    if (confidence >= stand_in || !spans.holds(cell)) continue;
    value = std::lerp(expected, value, confidence / stand_in);
    confidence = stand_in;
  }
}

}  // namespace

void fit_local_planes(const Patches& patches, const cv::Mat1b& sky, const Plane& ground, Cue& cue) {
  parallel_rows(patches.count(), [&](int first, int end) {
    for (int i = first; i < end; ++i) settle_patch(patches[i], ground, cue);
  });
  set_where(sky, 0, cue.confidence);
}

}  // namespace whiteout
