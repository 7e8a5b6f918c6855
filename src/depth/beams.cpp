#include "depth/beams.h"

#include <algorithm>
#include <cmath>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

constexpr int kAnchors = 16;
constexpr int kSixteenths = 16;  // sums of whole numbers vectorise

WHITEOUT_WIDE_LOOPS Tally count_beams(const Rays& rays, const Beams::Facts& facts,
                                      const std::array<PerRay, 2>& entries, const ObjectBox& box) {
  constexpr float kSkinM = 0.25F;
  constexpr float kCloseByM = 0.4F;
  PerRay out_m;  // of the box
  out_m.fill(-1);
  const Eigen::Vector3f from = box.from_camera * rays.origin - Eigen::Vector3f(0, 0, 0.5F);
  for (int axis = 0; axis < 3; ++axis) {
    const float x = box.from_camera(axis, 0);
    const float y = box.from_camera(axis, 1);
    const float z = box.from_camera(axis, 2);
    const float start = from[axis];
    const float size_m = box.size_m[axis];
    for (int i = 0; i < kRays; ++i) {
      const float at = start + x * rays.x[i] + y * rays.y[i] + z * rays.z[i];
      out_m[i] = wide::greater(out_m[i], (std::abs(at) - 0.5F) * size_m);
    }
  }
  std::array<int, 7> sums{};
  for (int i = 0; i < kRays; ++i) {
    const float entry = wide::greater(entries[0][i], entries[1][i]) + 1e-4F;
    const float past = facts.range_m[i] * (1 - 1 / entry) / kSkinM;
    const float on = wide::greater(0, 1 - past * past) * facts.is_return[i];
    const float behind = wide::step(past) * (facts.is_return[i] - on);
    const float inside = behind * wide::step(-out_m[i]) * facts.is_raised[i];
    const float by_cabin = (behind - inside) * wide::step(entries[1][i] - entries[0][i]);
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): no share is negative, and lround would not vectorise
    const auto add = [](int& sum, float share) { sum += static_cast<int>(kSixteenths * share + 0.5F); };
    add(sums[0], on);
    add(sums[1], inside);
    const float swallowed = facts.is_swallowed[i] * wide::step(entry - 0.99F);
    add(sums[2], swallowed);
    add(sums[3], by_cabin);
    add(sums[4], behind - inside - by_cabin);
    add(sums[5], facts.is_raised[i] * wide::step(-1 - past) * wide::step(kCloseByM - out_m[i]));
    add(sums[6], facts.is_swallowed[i] - swallowed);
  }
  const auto count = [&](int i) { return static_cast<float>(sums[i]) / kSixteenths; };
  return {count(0), count(1), count(2), count(3), count(4), count(5), count(6)};
}

}  // namespace

float Tally::score() const {
  return on_surface + 0.25F * inside + 0.8F * swallowed - 0.25F * through_cabin - 1.5F * through_body -
         beside;
}

float Tally::met() const { return on_surface + inside + swallowed + through_cabin + through_body; }

void Beams::set(int i, const Eigen::Vector3f& end, bool is_return) {
  const Eigen::Vector3f ray = ground_from_camera_.inverse() * end - rays_.origin;
  rays_.x[i] = ray.x();
  rays_.y[i] = ray.y();
  rays_.z[i] = ray.z();
  facts_.range_m[i] = ray.norm();
  (is_return ? facts_.is_return : facts_.is_swallowed)[i] = 1;
  facts_.is_raised[i] = is_return && end.z() > 0.35F ? 1 : 0;
  road_returns_ += is_return && end.z() < 0.15F ? 1 : 0;
}

Beams::Beams(const Panorama& panorama, cv::Rect cells, const Footprint& anchors,
             const std::vector<ObjectBox>& known)
    : ground_from_camera_(panorama.from_camera()) {
  rays_.origin = panorama.origin_of(cells.x + cells.width / 2);
  const int room = kRays - std::min(static_cast<int>(anchors.size()), kAnchors);
  for (int i = room; i < kRays; ++i) set(i, anchors[(i - room) * anchors.size() / (kRays - room)], true);
  for (int i = 0; i < std::min(cells.area(), room); ++i) {
    // A golden lattice has no rows or columns that an outline could slip between.
    const cv::Point on_lattice(static_cast<int>(std::fmod(i * 0.6180339887, 1.0) * cells.width),
                               i * cells.height / room);
    const cv::Point cell =
        cells.tl() + (cells.area() > room ? on_lattice : cv::Point(i % cells.width, i / cells.width));
    const uchar echo = panorama.echoes()(cell);
    if (echo != Panorama::kNone) set(i, panorama.end(cell), echo == Panorama::kReturn);
  }
  for (const ObjectBox& box : known) {
    const PerRay entries = meet_shape(box, Body::kBlock, rays_)[0];
    for (int i = 0; i < kRays; ++i) facts_.is_swallowed[i] *= entries[i] > 1 ? 0.0F : 1.0F;
  }
}

Tally Beams::tally(const ObjectBox& box, Body body) const {
  return count_beams(rays_, facts_, meet_shape(box, body, rays_), box);
}

}  // namespace whiteout
