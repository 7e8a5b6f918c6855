#include "render/cpu/streak.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/cpu/streak.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Whatever feeds a decision (culling, the major axis, the depth test) avoids fused multiply-add, so that all
// instruction sets decide alike.
HWY_BEFORE_NAMESPACE();
namespace whiteout::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kFlakesPerCell>;
using Float = hn::Vec<Floats>;

HWY_INLINE Float all(double value) { return hn::Set(Floats(), static_cast<float>(value)); }

// Most streaks are narrow, and wider vectors would only touch more cache lines.
using Pixels = hn::CappedTag<float, 8>;

HWY_INLINE void draw_streak(const Streak& streak, cv::Range rows, const FlakeLayer::Row* layer,
                            float last_column) {
  const Pixels tag;
  const auto& f = streak.field;
  const float steep = f[Streak::kSteep];
  const float flat = 1 - steep;
  const float shear = f[Streak::kShear];

  // In each row the streak lies within `half_span` of a line, and within its box.
  const float run = steep > 0 ? shear : 1 / std::copysign(std::max(std::abs(shear), 1e-4F), shear);
  const float half_span = f[Streak::kHalfMinor] * (steep + flat * std::abs(run));
  const float half_box =
      f[Streak::kHalfMajor] * (flat + steep * std::abs(shear)) + steep * f[Streak::kHalfMinor];
  const float box_left = std::max(-1.0F, f[Streak::kX] - half_box);
  const float box_right = std::min(last_column, f[Streak::kX] + half_box);

  const auto major_per_x = hn::Set(tag, flat);
  const auto minor_per_x = hn::Set(tag, steep - flat * shear);
  const auto major_per_y = hn::Set(tag, steep);
  const auto minor_per_y = hn::Set(tag, flat - steep * shear);
  const auto zero = hn::Zero(tag);
  const auto one = hn::Set(tag, 1);
  const hn::RebindToSigned<Pixels> ints;
  const auto columns = hn::Iota(ints, 0);
  const auto centre = hn::Set(tag, f[Streak::kX]);
  const auto half_major = hn::Set(tag, f[Streak::kHalfMajor]);
  const auto half_minor = hn::Set(tag, f[Streak::kHalfMinor]);
  const auto edge = hn::Set(tag, f[Streak::kEdge]);
  const auto opacity = hn::Set(tag, f[Streak::kOpacity]);
  const auto brighter = hn::Set(tag, f[Streak::kExcess]);
  const auto inverse_depth = hn::Set(tag, f[Streak::kInverseDepth]);
  const auto inverse_depth_slope = hn::Set(tag, f[Streak::kInverseDepthSlope]);

  const auto range = hn::Set(tag, f[Streak::kRange]);

  const int first_row = std::max(rows.start, static_cast<int>(f[Streak::kTop]));
  const int last_row = std::min(rows.end - 1, static_cast<int>(f[Streak::kBottom]));
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  // Most streaks fit one vector in every row, and a loop that never repeats is never mispredicted.
  const bool is_narrow = std::min(half_span, half_box) < static_cast<float>(lanes) / 2;
  auto row_number = static_cast<float>(first_row);
  for (int y = first_row; y <= last_row; ++y, ++row_number) {
    const float dy = row_number - f[Streak::kY];
    const float middle = f[Streak::kX] + run * dy;
    int x = static_cast<int>(std::min(std::max(box_left, middle - half_span), last_column) + 1);
    const int last = is_narrow ? x : static_cast<int>(std::min(box_right, middle + half_span));
    const FlakeLayer::Row row = layer[y];
    const auto down = hn::Set(tag, dy);
    for (; x <= last; x += lanes) {
      const auto dx = hn::ConvertTo(tag, columns + hn::Set(ints, x)) - centre;
      const auto major = hn::MulAdd(dx, major_per_x, down * major_per_y);  // exact: the factors are 0 and 1
      const auto minor = hn::MulAdd(dx, minor_per_x, down * minor_per_y);
      const auto along = hn::Clamp(half_major - hn::Abs(major), zero, edge);
      const auto across = hn::Clamp(half_minor - hn::Abs(minor), zero, edge);
      const auto in_front =
          (inverse_depth + inverse_depth_slope * major) * hn::LoadU(tag, row.depth_m + x) > one;
      const auto alpha = hn::IfThenElseZero(in_front, opacity * along * across);
      const auto cover = hn::LoadU(tag, row.cover + x);
      const auto excess = hn::LoadU(tag, row.excess + x);
      const auto range_m = hn::LoadU(tag, row.range_m + x);
      hn::StoreU(hn::MulAdd(alpha, one - cover, cover), tag, row.cover + x);
      hn::StoreU(hn::MulAdd(alpha, brighter - excess, excess), tag, row.excess + x);
      hn::StoreU(hn::MulAdd(alpha, range - range_m, range_m), tag, row.range_m + x);
    }
  }
}

}  // namespace

void project_flakes(const FlakeBatch& flakes, const Projection& projection, StreakBatch& streaks) {
  const Floats tag;
  const hn::RebindToSigned<Floats> ints;
  const Intrinsics& camera = projection.camera;
  const Float one = all(1);
  const Float half = all(0.5);
  streaks.plain_count = 0;
  streaks.shaped_count = 0;
  for (int i = 0; i < flakes.count; i += static_cast<int>(hn::Lanes(tag))) {
    const Float x = hn::Load(tag, &flakes.position_m[0][i]);
    const Float y = hn::Load(tag, &flakes.position_m[1][i]);
    const Float z = hn::Load(tag, &flakes.position_m[2][i]);
    const Float move_x = hn::Load(tag, &flakes.velocity_m_per_s[0][i]) * all(projection.exposure_s);
    const Float move_y = hn::Load(tag, &flakes.velocity_m_per_s[1][i]) * all(projection.exposure_s);
    const Float move_z = hn::Load(tag, &flakes.velocity_m_per_s[2][i]) * all(projection.exposure_s);

    const Float per_z = one / hn::CopySign(hn::Max(hn::Abs(move_z), all(1e-9)), move_z);
    const Float at_near = (all(kWindscreenM) - z) * per_z;
    const Float at_far = (all(flakes.reach_m) - z) * per_z;
    const Float start = hn::Clamp(hn::Min(at_near, at_far), all(-0.5), half);
    const Float end = hn::Clamp(hn::Max(at_near, at_far), all(-0.5), half);

    const Float w0 = one / hn::Max(z + move_z * start, all(kWindscreenM));
    const Float w1 = one / hn::Max(z + move_z * end, all(kWindscreenM));
    const Float u0 = (x + move_x * start) * w0;
    const Float v0 = (y + move_y * start) * w0;
    const Float u1 = (x + move_x * end) * w1;
    const Float v1 = (y + move_y * end) * w1;
    const Float u = half * (u0 + u1);
    const Float v = half * (v0 + v1);
    const Float dx = (u1 - u0) * all(camera.fx);
    const Float dy = (v1 - v0) * all(camera.fy);

    // Off the axis a sphere projects to an ellipse, larger by the secant of the angle.
    const Float secant = hn::Sqrt(one + u * u + v * v);
    const Float diameter = hn::Load(tag, &flakes.diameter_m[i]);
    const Float area =
        diameter * diameter * w0 * w1 * secant * all(std::numbers::pi / 4 * camera.fx * camera.fy);

    // Twelve times the second moments: the disc's, one pixel of lens blur, the circle of confusion's, and the
    // motion's.
    const Float still =
        area + one +
        w0 * w1 * all(0.75 * projection.aperture_m * projection.aperture_m * camera.fx * camera.fy);
    const auto steep = hn::Abs(dy) > hn::Abs(dx);
    const Float major = hn::IfThenElse(steep, dy, dx);
    const Float minor = hn::IfThenElse(steep, dx, dy);
    const Float time_per_major = major / (major * major + still + one);
    const Float shear = minor * time_per_major;
    const Float length = hn::Sqrt(major * major + still);
    const Float width = hn::Sqrt(still + minor * minor * (still + one) / (major * major + still + one));
    // A larger flake has a ragged rim, and so a softer edge.
    const Float edge = hn::Floor(hn::Sqrt(still));
    const Float half_major = half * (length + edge);
    const Float half_minor = half * (width + edge);

    const Float centre_x = u * all(camera.fx) + all(camera.cx);
    const Float centre_y = v * all(camera.fy) + all(camera.cy);
    const Float sheared = half_minor + hn::Abs(shear) * half_major;
    const Float reach_x = hn::IfThenElse(steep, sheared, half_major);
    const Float reach_y = hn::IfThenElse(steep, half_major, sheared);
    const Float top = hn::Max(hn::Ceil(centre_y - reach_y), all(0));
    const Float bottom = hn::Min(hn::Floor(centre_y + reach_y), all(projection.size.height - 1));
    const Float inverse_depth = half * (w0 + w1);

    auto& out = streaks.field;
    hn::Store(centre_x, tag, &out[Streak::kX][i]);
    hn::Store(centre_y, tag, &out[Streak::kY][i]);
    hn::Store(hn::IfThenElseZero(steep, one), tag, &out[Streak::kSteep][i]);
    hn::Store(shear, tag, &out[Streak::kShear][i]);
    hn::Store(half_major, tag, &out[Streak::kHalfMajor][i]);
    hn::Store(half_minor, tag, &out[Streak::kHalfMinor][i]);
    hn::Store(edge, tag, &out[Streak::kEdge][i]);
    hn::Store(area * (end - start) / (length * width * edge * edge), tag, &out[Streak::kOpacity][i]);
    hn::Store(hn::Load(tag, &flakes.brightness[i]) - one, tag, &out[Streak::kExcess][i]);
    hn::Store(secant / inverse_depth, tag, &out[Streak::kRange][i]);
    hn::Store(inverse_depth, tag, &out[Streak::kInverseDepth][i]);
    hn::Store((w1 - w0) * time_per_major, tag, &out[Streak::kInverseDepthSlope][i]);
    hn::Store(top, tag, &out[Streak::kTop][i]);
    hn::Store(bottom, tag, &out[Streak::kBottom][i]);
    hn::Store(start, tag, &streaks.start[i]);
    hn::Store(end, tag, &streaks.end[i]);

    // A shape shows from about 3 pixels across, unless motion smears it out; from 8 on, even then.
    // A drop has none, nor has a flake that is smaller than the aperture.
    const auto shaped =
        hn::And(diameter > all(flakes.is_liquid ? 1 : projection.aperture_m),
                hn::Or(area > all(50), hn::And(area > all(7), major * major < all(12) * area)));
    const Float ragged = hn::IfThenElseZero(shaped, width);  // a shape reaches past its disc
    const Float off_x =
        hn::Abs(centre_x - all(0.5 * (projection.size.width - 1))) - all(0.5 * (projection.size.width - 1));
    const auto in_view = hn::And(end > start, hn::And(off_x < reach_x + ragged, top <= bottom + ragged));
    const auto index = hn::Iota(ints, i);
    streaks.plain_count += static_cast<int>(hn::CompressStore(
        index, hn::RebindMask(ints, hn::AndNot(shaped, in_view)), ints, &streaks.plain[streaks.plain_count]));
    streaks.shaped_count += static_cast<int>(hn::CompressStore(
        index, hn::RebindMask(ints, hn::And(shaped, in_view)), ints, &streaks.shaped[streaks.shaped_count]));
  }
}

void draw_streaks(std::span<const Streak> streaks, cv::Range rows, FlakeLayer& layer) {
  const auto last_column = static_cast<float>(layer.size().width - 1);
  for (const Streak& streak : streaks) draw_streak(streak, rows, layer.rows(), last_column);
}

}  // namespace whiteout::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace whiteout {

HWY_EXPORT(project_flakes);
HWY_EXPORT(draw_streaks);

void project_flakes(const FlakeBatch& flakes, const Projection& projection, StreakBatch& streaks) {
  HWY_DYNAMIC_DISPATCH(project_flakes)(flakes, projection, streaks);
}

void draw_streaks(std::span<const Streak> streaks, cv::Range rows, FlakeLayer& layer) {
  HWY_DYNAMIC_DISPATCH(draw_streaks)(streaks, rows, layer);
}

}  // namespace whiteout
#endif
