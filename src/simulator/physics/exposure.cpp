#include "simulator/physics/exposure.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

#include "core/parallel.h"

namespace whiteout {
namespace {

struct Span {
  cv::Point cell;
  float bottom_m;
  float top_m;
};

// What lies on the floor shades nothing, and is left out.
std::vector<Span> spans_of(const HeightLayer& layer, float floor_m) {
  std::vector<Span> spans;
  for (int y = 0; y < layer.top_m.rows; ++y) {
    for (int x = 0; x < layer.top_m.cols; ++x) {
      const float top = layer.top_m(y, x);
      if (top > floor_m)
        spans.push_back(
            {{x, y}, layer.bottom_m.empty() ? top : std::max(layer.bottom_m(y, x), floor_m), top});
    }
  }
  return spans;
}

// For each line of fall, named by where it would meet the floor, the height at which it first meets a layer.
class ShadowBuffer {
 public:
  ShadowBuffer(cv::Size size, cv::Point2f cells_per_m, float floor_m, float ceiling_m)
      : cells_per_m_(cells_per_m), floor_m_(floor_m) {
    const cv::Point farthest = shift_at(ceiling_m);
    origin_ = {std::max(0, -farthest.x), std::max(0, -farthest.y)};
    heights_ = cv::Mat1f(size + cv::Size(std::abs(farthest.x), std::abs(farthest.y)));
    std::fill_n(heights_[0], heights_.total(), kNoSurface);
  }

  void add(const Span& span) {
    const float length =
        std::max(std::abs(cells_per_m_.x), std::abs(cells_per_m_.y)) * (span.top_m - span.bottom_m);
    highest_m_ = std::max(highest_m_, span.top_m);
    const int steps = static_cast<int>(length) + 1;
    const float step_m = (span.top_m - span.bottom_m) / static_cast<float>(steps);
    for (int i = 0; i <= steps; ++i) {
      const float height = span.top_m - step_m * static_cast<float>(i);
      float& first = heights_(origin_ + span.cell + shift_at(height));
      first = std::max(first, height);
    }
  }

  [[nodiscard]] float first_met(cv::Point cell, float height_m) const {
    return heights_(origin_ + cell + shift_at(height_m));
  }

  [[nodiscard]] float highest_m() const { return highest_m_; }
  [[nodiscard]] const float* floor_row(int y) const { return &heights_(origin_.y + y, origin_.x); }

 private:
  [[nodiscard]] cv::Point shift_at(float height_m) const {
    const float drop_m = std::max(0.0F, height_m - floor_m_);
    return {cvRound(cells_per_m_.x * drop_m), cvRound(cells_per_m_.y * drop_m)};
  }

  cv::Point2f cells_per_m_;
  float floor_m_;
  float highest_m_ = kNoSurface;
  cv::Point origin_;
  cv::Mat1f heights_;
};

// What reaches each span of each layer from one direction, and each cell of the floor.
struct Reached {
  std::vector<std::vector<float>> spans;
  cv::Mat1f floor;
};

// Dims `reached` wherever the buffer's layer is met first.
void shade(const ShadowBuffer& buffer, float opacity, float bias_m, std::span<const Span> spans,
           std::span<float> reached) {
  for (std::size_t i = 0; i < spans.size(); ++i) {
    const float above_m = spans[i].top_m + bias_m;
    if (above_m < buffer.highest_m())
      reached[i] *= buffer.first_met(spans[i].cell, spans[i].top_m) > above_m ? 1 - opacity : 1;
  }
}

// The same for the floor, which is most of the ground.
void shade_floor(const ShadowBuffer& buffer, float opacity, float above_m, cv::Mat1f& reached) {
  for (int y = 0; y < reached.rows; ++y) {
    const float* const met = buffer.floor_row(y);
    float* const row = reached[y];
    for (int x = 0, width = reached.cols; x < width; ++x) row[x] *= met[x] > above_m ? 1 - opacity : 1;
  }
}

Reached reach_along(const HeightLayers& scene, std::span<const std::vector<Span>> spans, cv::Point2f slant,
                    float floor_m, float ceiling_m) {
  Reached reached{.floor = cv::Mat1f(scene.size())};
  std::fill_n(reached.floor[0], reached.floor.total(), 1);
  for (const std::vector<Span>& layer : spans) reached.spans.emplace_back(layer.size(), 1);
  for (std::size_t caster = 0; caster < spans.size(); ++caster) {
    if (spans[caster].empty()) continue;
    ShadowBuffer buffer(scene.size(), slant / scene.cell_m, floor_m, ceiling_m);
    for (const Span& span : spans[caster]) buffer.add(span);
    for (std::size_t k = 0; k < spans.size(); ++k) {
      // A slope is a stair in the grid, and must not shade itself.
      const float bias_m = k == caster ? 1.5F * scene.cell_m : 0;
      const float opacity = scene.layers[caster].opacity;
      shade(buffer, opacity, bias_m, spans[k], reached.spans[k]);
      if (k == 0) shade_floor(buffer, opacity, floor_m + bias_m, reached.floor);
    }
  }
  return reached;
}

}  // namespace

std::vector<cv::Point2f> slants_round(cv::Point2f mean, float spread, int count) {
  constexpr float kGoldenAngle = 2.39996F;
  std::vector<cv::Point2f> slants(count);
  for (int i = 0; i < count; ++i) {
    const auto turn = static_cast<float>(i);
    const float radius = spread * std::sqrt((turn + 0.5F) / static_cast<float>(count));
    slants[i] = mean + radius * cv::Point2f(std::cos(kGoldenAngle * turn), std::sin(kGoldenAngle * turn));
  }
  return slants;
}

// Flakes fall at about 1 m/s. Among cars and houses the wind has a third of its speed, and gusts.
std::vector<cv::Point2f> slants_of_fall(cv::Point2d wind_m_per_s, int count) {
  const cv::Point2f mean = wind_m_per_s / (3 + cv::norm(wind_m_per_s) / 2);
  return slants_round(mean, 0.45F + 0.2F * std::hypot(mean.x, mean.y), count);
}

LayerMaps exposure(const HeightLayers& scene, std::span<const cv::Point2f> slants) {
  double lowest = 0;
  cv::minMaxLoc(scene.layers[0].top_m, &lowest);
  const auto floor_m = static_cast<float>(lowest);
  float ceiling_m = floor_m;
  std::vector<std::vector<Span>> spans;
  for (const HeightLayer& layer : scene.layers) {
    for (const Span& span : spans.emplace_back(spans_of(layer, floor_m)))
      ceiling_m = std::max(ceiling_m, span.top_m);
  }
  std::vector<Reached> reached(slants.size());
  parallel_for(static_cast<int>(slants.size()),
               [&](int i) { reached[i] = reach_along(scene, spans, slants[i], floor_m, ceiling_m); });

  const float share = 1 / static_cast<float>(slants.size());
  LayerMaps maps;
  for (std::size_t k = 0; k < spans.size(); ++k) {
    cv::Mat1f& map = maps.emplace_back(cv::Mat1f::zeros(scene.size()));
    for (std::size_t i = 0; k == 0 && i < reached.size(); ++i)
      cv::scaleAdd(reached[i].floor, share, map, map);
    for (std::size_t i = 0; i < spans[k].size(); ++i) {
      float sum = 0;
      for (const Reached& one : reached) sum += one.spans[k][i];
      map(spans[k][i].cell) = share * sum;
    }
  }
  return maps;
}

}  // namespace whiteout
