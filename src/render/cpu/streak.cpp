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

HWY_INLINE void draw_streak(const Streak& streak, cv::Range rows, const FlakeLayer::Row* layer) {
  const Pixels tag;
  const auto& f = streak.field;
  const float steep = f[Streak::kSteep];
  const float flat = 1 - steep;
  const float shear = f[Streak::kShear];
  const auto major_per_x = hn::Set(tag, flat);
  const auto minor_per_x = hn::Set(tag, steep - flat * shear);
  const auto major_per_y = hn::Set(tag, steep);
  const auto minor_per_y = hn::Set(tag, flat - steep * shear);
  const auto zero = hn::Zero(tag);
  const auto one = hn::Set(tag, 1);
  const auto columns = hn::Iota(tag, 0);
  const auto centre = hn::Set(tag, f[Streak::kX]);
  const auto half_major = hn::Set(tag, f[Streak::kHalfMajor]);
  const auto half_minor = hn::Set(tag, f[Streak::kHalfMinor]);
  const auto edge = hn::Set(tag, f[Streak::kEdge]);
  const auto opacity = hn::Set(tag, f[Streak::kOpacity]);
  const auto brighter = hn::Set(tag, f[Streak::kExcess]);
  const auto inverse_depth = hn::Set(tag, f[Streak::kInverseDepth]);
  const auto inverse_depth_slope = hn::Set(tag, f[Streak::kInverseDepthSlope]);
  const auto range = hn::Set(tag, f[Streak::kRange]);

  const auto draw = [&](const FlakeLayer::Row row, int x, auto dx, auto dy) HWY_ATTR {
    const auto major = hn::MulAdd(dx, major_per_x, dy * major_per_y);  // exact: the factors are 0 and 1
    const auto minor = hn::MulAdd(dx, minor_per_x, dy * minor_per_y);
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
  };

  const int first_row = std::max(rows.start, static_cast<int>(f[Streak::kTop]));
  const int last_row = std::min(rows.end - 1, static_cast<int>(f[Streak::kBottom]));
  const float left = f[Streak::kLeft];
  const float right = f[Streak::kRight];
  const float centre_y = f[Streak::kY];
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  auto row_number = static_cast<float>(first_row);
  if (right - left < static_cast<float>(lanes)) {
    const auto dx = columns + hn::Set(tag, left) - centre;
    for (int y = first_row; y <= last_row; ++y, ++row_number)
      draw(layer[y], static_cast<int>(left), dx, hn::Set(tag, row_number - centre_y));
    return;
  }
  // In each row the streak lies within `half_span` of a line.
  const float run = steep > 0 ? shear : 1 / std::copysign(std::max(std::abs(shear), 1e-4F), shear);
  const float half_span = f[Streak::kHalfMinor] * (steep + flat * std::abs(run));
  const float centre_x = f[Streak::kX];
  for (int y = first_row; y <= last_row; ++y, ++row_number) {
    const float middle = centre_x + run * (row_number - centre_y);
    const int last = static_cast<int>(std::min(right, middle + half_span));
    int x = static_cast<int>(std::min(std::max(left, middle - half_span + 1), right));
    do {
      draw(layer[y], x, columns + hn::Set(tag, static_cast<float>(x)) - centre,
           hn::Set(tag, row_number - centre_y));
      x += lanes;
    } while (x <= last);
  }
}

// Of streaks whose box is up to 8 blocks across. Boxes lie within the image.
HWY_INLINE hn::Mask<Floats> is_behind(const HierarchicalZ& backdrop, Float left, Float top, Float right,
                                      Float bottom, Float inverse_depth) {
  const hn::RebindToSigned<Floats> ints;
  const auto block = [&](Float at) HWY_ATTR {
    return hn::ShiftRight<HierarchicalZ::kBlockShift>(hn::ConvertTo(ints, at));
  };
  const auto further = hn::Max(block(right) - block(left), block(bottom) - block(top));
  auto index = block(top) * hn::Set(ints, backdrop.blocks().width) + block(left);
  for (const int most : {0, 1, 3})
    index =
        index + hn::IfThenElseZero(further > hn::Set(ints, most), hn::Set(ints, backdrop.blocks().area()));
  return hn::And(hn::RebindMask(Floats(), further < hn::Set(ints, 8)),
                 inverse_depth * hn::GatherIndex(Floats(), backdrop.levels(), index) < all(0.9999));
}

// Appends the numbers of the chosen lanes. Highway 1.0's CompressStore copies its table at each call.
HWY_INLINE void append_lanes(hn::Mask<Floats> chosen, int first, int* list, int& count) {
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(Floats(), chosen, bits.data());
  const unsigned set = bits[0] + 256U * bits[1];
  if (set == 0) return;
  int end = count;
  for (unsigned lane = 0; lane < hn::Lanes(Floats()); ++lane) {
    list[end] = first + static_cast<int>(lane);
    end += static_cast<int>((set >> lane) & 1U);
  }
  count = end;
}

}  // namespace

// In three loops, each short enough for the processor to overlap its rounds.
void project_flakes(const FlakeBatch& flakes, const Projection& projection, StreakBatch& streaks) {
  const Floats tag;
  const auto lanes = static_cast<int>(hn::Lanes(tag));
  const Intrinsics camera = projection.camera;
  const Float one = all(1);
  const Float half = all(0.5);
  auto& out = streaks.field;
  alignas(64) FlakeBatch::Column<float> areas;
  alignas(64) FlakeBatch::Column<float> stills;
  alignas(64) std::array<FlakeBatch::Column<float>, 3> moves;  // across the image, and in inverse depth

  for (int i = 0; i < flakes.count; i += lanes) {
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

    // Off the axis a sphere projects to an ellipse, larger by the secant of the angle.
    const Float secant = hn::Sqrt(one + u * u + v * v);
    const Float diameter = hn::Load(tag, &flakes.diameter_m[i]);
    const Float area =
        diameter * diameter * w0 * w1 * secant * all(std::numbers::pi / 4 * camera.fx * camera.fy);
    // Twelve times the second moments: the disc's, one pixel of lens blur, and the circle of confusion's.
    const Float still =
        area + one +
        w0 * w1 * all(0.75 * projection.aperture_m * projection.aperture_m * camera.fx * camera.fy);
    const Float inverse_depth = half * (w0 + w1);

    hn::Store(area, tag, &areas[i]);
    hn::Store(still, tag, &stills[i]);
    hn::Store((u1 - u0) * all(camera.fx), tag, &moves[0][i]);
    hn::Store((v1 - v0) * all(camera.fy), tag, &moves[1][i]);
    hn::Store(w1 - w0, tag, &moves[2][i]);
    hn::Store(u * all(camera.fx) + all(camera.cx), tag, &out[Streak::kX][i]);
    hn::Store(v * all(camera.fy) + all(camera.cy), tag, &out[Streak::kY][i]);
    hn::Store(hn::Load(tag, &flakes.brightness[i]) - one, tag, &out[Streak::kExcess][i]);
    hn::Store(secant / inverse_depth, tag, &out[Streak::kRange][i]);
    hn::Store(inverse_depth, tag, &out[Streak::kInverseDepth][i]);
    hn::Store(start, tag, &streaks.start[i]);
    hn::Store(end, tag, &streaks.end[i]);
  }

  for (int i = 0; i < flakes.count; i += lanes) {
    const Float dx = hn::Load(tag, &moves[0][i]);
    const Float dy = hn::Load(tag, &moves[1][i]);
    const Float still = hn::Load(tag, &stills[i]);
    const auto steep = hn::Abs(dy) > hn::Abs(dx);
    const Float major = hn::IfThenElse(steep, dy, dx);
    const Float minor = hn::IfThenElse(steep, dx, dy);
    const Float time_per_major = major / (major * major + still + one);
    const Float length = hn::Sqrt(major * major + still);
    const Float width = hn::Sqrt(still + minor * minor * (still + one) / (major * major + still + one));
    // A larger flake has a ragged rim, and so a softer edge.
    const Float edge = hn::Floor(hn::Sqrt(still));
    const Float time = hn::Load(tag, &streaks.end[i]) - hn::Load(tag, &streaks.start[i]);

    hn::Store(major, tag, &moves[0][i]);
    hn::Store(hn::IfThenElseZero(steep, one), tag, &out[Streak::kSteep][i]);
    hn::Store(minor * time_per_major, tag, &out[Streak::kShear][i]);
    hn::Store(half * (length + edge), tag, &out[Streak::kHalfMajor][i]);
    hn::Store(half * (width + edge), tag, &out[Streak::kHalfMinor][i]);
    hn::Store(edge, tag, &out[Streak::kEdge][i]);
    hn::Store(hn::Load(tag, &areas[i]) * time / (length * width * edge * edge), tag,
              &out[Streak::kOpacity][i]);
    hn::Store(hn::Load(tag, &moves[2][i]) * time_per_major, tag, &out[Streak::kInverseDepthSlope][i]);
  }

  const Float last_column = all(projection.size.width - 1);
  const Float last_row = all(projection.size.height - 1);
  streaks.plain_count = 0;
  streaks.shaped_count = 0;
  for (int i = 0; i < flakes.count; i += lanes) {
    const auto field = [&](Streak::Field name) HWY_ATTR { return hn::Load(tag, &out[name][i]); };
    const auto steep = field(Streak::kSteep) > half;
    const Float half_major = field(Streak::kHalfMajor);
    const Float sheared = field(Streak::kHalfMinor) + hn::Abs(field(Streak::kShear)) * half_major;
    const Float reach_x = hn::IfThenElse(steep, sheared, half_major);
    const Float reach_y = hn::IfThenElse(steep, half_major, sheared);
    const Float left = hn::Max(hn::Ceil(field(Streak::kX) - reach_x), all(0));
    const Float right = hn::Min(hn::Floor(field(Streak::kX) + reach_x), last_column);
    const Float top = hn::Max(hn::Ceil(field(Streak::kY) - reach_y), all(0));
    const Float bottom = hn::Min(hn::Floor(field(Streak::kY) + reach_y), last_row);
    hn::Store(left, tag, &out[Streak::kLeft][i]);
    hn::Store(right, tag, &out[Streak::kRight][i]);
    hn::Store(top, tag, &out[Streak::kTop][i]);
    hn::Store(bottom, tag, &out[Streak::kBottom][i]);

    // A shape shows from about 3 pixels across, unless motion smears it out; from 8 on, even then.
    // A drop has none, nor has a flake that is smaller than the aperture.
    const Float area = hn::Load(tag, &areas[i]);
    const Float major = hn::Load(tag, &moves[0][i]);
    const auto shaped =
        hn::And(hn::Load(tag, &flakes.diameter_m[i]) > all(flakes.is_liquid ? 1 : projection.aperture_m),
                hn::Or(area > all(50), hn::And(area > all(7), major * major < all(12) * area)));
    // A shape reaches past its disc.
    const Float ragged =
        hn::IfThenElseZero(shaped, all(2) * field(Streak::kHalfMinor) - field(Streak::kEdge));
    const auto in_view = hn::And(hn::Load(tag, &streaks.end[i]) > hn::Load(tag, &streaks.start[i]),
                                 hn::And(left <= right + ragged, top <= bottom + ragged));
    auto plain = hn::AndNot(shaped, in_view);
    if (projection.backdrop != nullptr) {
      const Float nearest =
          field(Streak::kInverseDepth) + hn::Abs(field(Streak::kInverseDepthSlope)) * half_major;
      plain = hn::AndNot(is_behind(*projection.backdrop, hn::IfThenElseZero(plain, left),
                                   hn::IfThenElseZero(plain, top), right, bottom, nearest),
                         plain);
    }
    append_lanes(plain, i, streaks.plain.data(), streaks.plain_count);
    append_lanes(hn::And(shaped, in_view), i, streaks.shaped.data(), streaks.shaped_count);
  }
}

void draw_streaks(std::span<const Streak> streaks, std::span<const int> chosen, cv::Range rows,
                  FlakeLayer& layer) {
  constexpr std::size_t kAhead = 8;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    __builtin_prefetch(&streaks[chosen[std::min(i + kAhead, chosen.size() - 1)]]);
    draw_streak(streaks[chosen[i]], rows, layer.rows());
  }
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

void draw_streaks(std::span<const Streak> streaks, std::span<const int> chosen, cv::Range rows,
                  FlakeLayer& layer) {
  HWY_DYNAMIC_DISPATCH(draw_streaks)(streaks, chosen, rows, layer);
}

}  // namespace whiteout
#endif
