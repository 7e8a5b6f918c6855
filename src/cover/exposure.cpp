#include "cover/exposure.h"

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

  [[nodiscard]] const float* floor_row(int y) const { return &heights_(origin_.y + y, origin_.x); }

 private:
  [[nodiscard]] cv::Point shift_at(float height_m) const {
    const float drop_m = std::max(0.0F, height_m - floor_m_);
    return {cvRound(cells_per_m_.x * drop_m), cvRound(cells_per_m_.y * drop_m)};
  }

  cv::Point2f cells_per_m_;
  float floor_m_;
  cv::Point origin_;
  cv::Mat1f heights_;
};

// Dims `reached` wherever the buffer's layer is met first.
void shade(const ShadowBuffer& buffer, float opacity, float bias_m, std::span<const Span> spans,
           cv::Mat1f& reached) {
  for (const Span& span : spans) {
    if (buffer.first_met(span.cell, span.top_m) > span.top_m + bias_m) reached(span.cell) *= 1 - opacity;
  }
}

// The same for the part of the ground that lies on the floor, which is most of it.
void shade_floor(const ShadowBuffer& buffer, float opacity, float above_m, float floor_m,
                 const cv::Mat1f& top_m, cv::Mat1f& reached) {
  for (int y = 0; y < top_m.rows; ++y) {
    const float* const tops = top_m[y];
    const float* const met = buffer.floor_row(y);
    float* const row = reached[y];
    for (int x = 0, width = top_m.cols; x < width; ++x) {
      const float dimmed = met[x] > above_m ? 1 - opacity : 1;
      row[x] *= tops[x] > floor_m ? 1 : dimmed;
    }
  }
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
  LayerMaps present;
  for (const HeightLayer& layer : scene.layers) {
    for (const Span& span : spans.emplace_back(spans_of(layer, floor_m)))
      ceiling_m = std::max(ceiling_m, span.top_m);
    cv::Mat(layer.top_m > -1e30)
        .convertTo(present.emplace_back(), CV_32F, 1.0 / 255 / static_cast<double>(slants.size()));
  }

  std::vector<LayerMaps> reached(slants.size());
  parallel_for(static_cast<int>(slants.size()), [&](int i) {
    for (const cv::Mat1f& map : present) reached[i].push_back(map.clone());
    for (std::size_t caster = 0; caster < spans.size(); ++caster) {
      if (spans[caster].empty()) continue;
      ShadowBuffer buffer(scene.size(), slants[i] / scene.cell_m, floor_m, ceiling_m);
      for (const Span& span : spans[caster]) buffer.add(span);
      for (std::size_t k = 0; k < spans.size(); ++k) {
        // A slope is a stair in the grid, and must not shade itself.
        const float bias_m = k == caster ? 1.5F * scene.cell_m : 0;
        const float opacity = scene.layers[caster].opacity;
        shade(buffer, opacity, bias_m, spans[k], reached[i][k]);
        if (k == 0)
          shade_floor(buffer, opacity, floor_m + bias_m, floor_m, scene.layers[0].top_m, reached[i][0]);
      }
    }
  });
  for (const LayerMaps& one : std::span(reached).subspan(1)) {
    for (std::size_t k = 0; k < one.size(); ++k) reached[0][k] += one[k];
  }
  return reached[0];
}

}  // namespace whiteout
