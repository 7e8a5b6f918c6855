// The field is sampled on the ground under each cell, and shaded there. A layer h deep at depth z then stands
// f h / z rows higher, so each column is drawn from near to far, and a bank hides what lies behind it.
#include "surfaces/snow/snow_field.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <opencv2/imgproc.hpp>
#include <ranges>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "surfaces/ground_view.h"
#include "surfaces/relief.h"
#include "surfaces/road/tracks.h"
#include "surfaces/scratch_rows.h"

namespace whiteout {
namespace {

constexpr float kDeepestOfCamera = 0.7F;  // of its height: the camera stays over the snow

// On the ground, before it is lifted. Rows go on under the image, as near snow rises into view.
struct GroundSamples {
  GroundSamples(int rows, int width) {
    for (cv::Mat1f* plane : {&inverse_depth, &depth_m, &surface_m, &excess_m, &light, &slush, &bare})
      plane->create(rows, width);
  }

  cv::Mat1f inverse_depth;
  cv::Mat1f depth_m;
  cv::Mat1f surface_m;  // with the ground's own kerbs and verges
  cv::Mat1f excess_m;
  cv::Mat1f light;
  cv::Mat1f slush;
  cv::Mat1f bare;
};

// What is worked out for a row of cells on the way to its samples.
enum SnowRow : std::uint8_t {
  kWorldX,
  kWorldY,
  kFootprint,  // for the dunes
  kUpwind,     // the sky's visibility there
  kStation,
  kLeftM,
  kAcrossRoadM,
  kInsideM,
  kClodFootprint,
  kAxisWeight,  // two rows
  kClods = kAxisWeight + 2,
  kLeftOverM,  // the depth that traffic leaves
  kNoiseX,
  kNoiseY,
  kNoiseHeights,
  kNoiseSlopes,
  kSnowRows
};
using SnowRows = ScratchRows<kSnowRows>;

// Wheels draw clods out along the road. Of two noises, each serves the headings across its own axis.
WHITEOUT_WIDE_LOOPS void find_clods(cv::Range columns, const SnowRows& rows) {
  constexpr float kDrawnOut = 3;
  constexpr float kTileM = kRepeatM / 24;
  const int count = columns.size();
  const auto row = [&](int which) { return rows[which] + columns.start; };
  float* const clods = row(kClods);
  std::fill_n(clods, count, 0.0F);
  for (const int axis : {0, 1}) {
    const float* const weights = row(kAxisWeight + axis);
    if (std::all_of(weights, weights + count, [](float weight) { return weight == 0; })) continue;
    for (const int i : {0, 1}) {
      std::transform(row(kWorldX + i), row(kWorldX + i) + count, row(kLeftM), row(kNoiseX + i),
                     [shift = i == axis ? 1.0F : 0.0F](float world_m, float left_m) {
                       return world_m * (1 / kDrawnOut) + shift * left_m;
                     });
    }
    relief_at(count, {row(kNoiseX), row(kNoiseY), row(kClodFootprint), kTileM}, row(kNoiseHeights),
              row(kNoiseSlopes));
    const float* const heights = row(kNoiseHeights);
    const float* const slopes = row(kNoiseSlopes);
    for (int x = 0; x < count; ++x)
      clods[x] += weights[x] * (heights[x] + slopes[x]) * (1 / std::numbers::sqrt2_v<float>);
  }
}

struct FallRow {
  const float* left_over_m;
  const float* dunes;
  const float* upwind;
  const uchar* sky;
  const uchar* foliage;
};

// `light` comes with the ruts' relief.
WHITEOUT_WIDE_LOOPS void lay_snow(int width, FallRow in, float open_m, float deepest_m,
                                  float* __restrict depth_m, float* __restrict excess_m,
                                  float* __restrict light) {
  constexpr float kDunesOfDepth = 0.18F;
  constexpr float kHighestDunesM = 0.03F;
  constexpr float kAsphaltRoughM = 0.0035F;
  constexpr float kGrassRoughM = 0.008F;
  constexpr float kRoughDeviation = 0.8F;
  constexpr Smoothstep kUnsheltered{0.12F, 0.42F};  // by the sky's visibility
  constexpr Smoothstep kByWall{0.95F, 0.55F};
  constexpr float kDriftOfDepth = 0.2F;
  constexpr float kLeastSkyLight = 0.25F;  // snow lights its own hollows
  for (int x = 0; x < width; ++x) {
    const float unsheltered = kUnsheltered(in.upwind[x]);
    const float fallen_m = in.left_over_m[x] * unsheltered * (1 + kDriftOfDepth * kByWall(in.upwind[x]));
    const float rough_m = lerp(kAsphaltRoughM, kGrassRoughM, as_share(in.foliage[x]));
    depth_m[x] = wide::clamp(0, deepest_m,
                             fallen_m + wide::min(kDunesOfDepth * fallen_m, kHighestDunesM) * in.dunes[x]);
    excess_m[x] =
        wide::max(in.left_over_m[x], open_m) * unsheltered - rough_m * (1 + kRoughDeviation * in.dunes[x]);
    light[x] *= lerp(kLeastSkyLight, 1, as_share(in.sky[x]));
  }
}

class SnowOnGround {
 public:
  SnowOnGround(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather)
      : surfaces_(surfaces),
        view_(scene, surfaces.axes, surfaces.camera),
        world_from_ground_(anchored(scene, surfaces.axes, weather)),
        depth_m_(static_cast<float>(weather.cover.depth_cm / 100)) {
    // Flakes fall at about 1 m/s, past things about a metre high, in a third of the open wind.
    constexpr float kLeeMPerMPerS = 0.1F;
    constexpr float kLongestLeeM = 0.5F;
    constexpr float kRoadsHalfWidthM =
        9;  // no station farther behind the camera is near anything that it sees
    const Eigen::Vector3f wind(as_floats(weather.snow.wind_m_per_s).data());
    lee_left_m_ =
        std::clamp(kLeeMPerMPerS * wind.dot(world_from_ground_.linear().col(1)), -kLongestLeeM, kLongestLeeM);
    if (weather.cover.road == Road::kCovered) return;
    course_ = std::make_unique<Course>(Course::of(scene, surfaces.axes, surfaces.centreline));
    tracks_ = std::make_unique<Tracks>(*course_, world_from_ground_, weather.cover,
                                       hash_of(weather.seed, scene.motion.sequence),
                                       scene.lens.is_pinhole() ? -kRoadsHalfWidthM : -kSkyFromM);
  }

  [[nodiscard]] const GroundView& view() const { return view_; }

  // Row y of the cells, into `row` of the samples.
  void sample_row(int y, int row, GroundSamples& samples) const {
    constexpr float kDunesTileM = kRepeatM / 6;
    const int width = samples.depth_m.cols;
    const int own = std::min(y, surfaces_.road.rows - 1);
    const SnowRows rows(width + kStretch);
    const cv::Range road = place_row(y, own, rows);
    std::fill_n(rows[kLeftOverM], width, depth_m_);
    std::fill_n(samples.light[row], width, 1.0F);
    for (cv::Mat1f* plane : {&samples.slush, &samples.bare}) std::fill_n((*plane)[row], width, 0.0F);
    if (const int x = road.start; !road.empty()) {
      find_clods(road, rows);
      tracks_->wear_at(
          road.size(),
          {rows[kStation] + x, rows[kLeftM] + x, rows[kAcrossRoadM] + x, rows[kInsideM] + x,
           rows[kClods] + x},
          {&samples.bare(row, x), &samples.slush(row, x), &samples.light(row, x), rows[kLeftOverM] + x});
    }
    relief_at(width, {rows[kWorldX], rows[kWorldY], rows[kFootprint], kDunesTileM}, rows[kNoiseHeights],
              rows[kNoiseSlopes]);
    lay_snow(width,
             {rows[kLeftOverM], rows[kNoiseHeights], rows[kUpwind], surfaces_.sky_visibility[own],
              surfaces_.foliage[own]},
             depth_m_, kDeepestOfCamera * std::max(view_.origin().z(), 0.0F), samples.depth_m[row],
             samples.excess_m[row], samples.light[row]);
    add_ground(y, row, samples);
  }

 private:
  static constexpr int kStretch = 8;  // cells, over which places on the ground are interpolated

  static void fill_stretch(float* values, float from, float to) {
    for (int i = 0; i < kStretch; ++i) values[i] = lerp(from, to, static_cast<float>(i) / kStretch);
  }

  // Where the cells of row y lie in the world and on the road. `own` is the nearest row of the buffer.
  // Returns the columns that wheels may have passed.
  [[nodiscard]] cv::Range place_row(int y, int own, const SnowRows& rows) const {
    constexpr Smoothstep kAcrossAxis{0.4F, 0.9F};
    const int width = surfaces_.road.cols;
    const std::span inside(surfaces_.road[own], tracks_ ? width : 0);
    const auto is_near = [](uchar level) { return level > 0; };
    const cv::Range road(static_cast<int>(std::ranges::find_if(inside, is_near) - inside.begin()),
                         static_cast<int>(std::ranges::find_if(inside | std::views::reverse, is_near).base() -
                                          inside.begin()));
    std::ranges::transform(inside, rows[kInsideM], [](float level) {
      return (level - SurfaceBuffer::kZero) * (1 / SurfaceBuffer::kRoadLevelsPerM);
    });
    const uchar* const sky = surfaces_.sky_visibility[own];
    std::optional<Course::Place> from;
    Eigen::Vector3f stop = view_.on_plane(0, y);
    for (int left = 0; left < width; left += kStretch) {
      const Eigen::Vector3f start = std::exchange(stop, view_.on_plane(left + kStretch, y));
      const Eigen::Vector3f below = view_.on_plane(left, y + 1);
      const float across_m = (stop - start).norm() / kStretch;
      const float along_m = (below - start).norm();
      for (const int axis : {0, 1})
        fill_stretch(rows[kWorldX + axis] + left, (world_from_ground_ * start)[axis],
                     (world_from_ground_ * stop)[axis]);
      std::fill_n(rows[kFootprint] + left, kStretch, std::max(across_m, along_m / 2));
      for (int i = 0, upwind = left + cvRound(lee_left_m_ / across_m); i < kStretch; ++i)
        rows[kUpwind][left + i] = as_share(sky[std::clamp(upwind + i, 0, width - 1)]);
      if (left + kStretch <= road.start || left >= road.end) continue;

      if (!from) from = course_->locate(start.head<2>(), course_->start());
      const Course::Place to = course_->locate(stop.head<2>(), *from);
      const Eigen::Vector2f& direction = course_->direction_at(*from);
      const float across_road_m =
          std::max(std::abs(to.left_m - from->left_m) / kStretch,
                   std::abs(direction.x() * (below - start).y() - direction.y() * (below - start).x()) / 2);
      fill_stretch(rows[kStation] + left, from->station, to.station);
      fill_stretch(rows[kLeftM] + left, from->left_m, to.left_m);
      std::fill_n(rows[kAcrossRoadM] + left, kStretch, across_road_m);
      std::fill_n(rows[kClodFootprint] + left, kStretch, std::max(across_road_m, along_m / 5));
      const Eigen::Vector2f heading = world_from_ground_.linear().topLeftCorner<2, 2>() * direction;
      for (const int axis : {0, 1})
        std::fill_n(rows[kAxisWeight + axis] + left, kStretch, kAcrossAxis(std::abs(heading[1 - axis])));
      from = to;
    }
    return road.start < road.end ? road : cv::Range();
  }

  // Snow rounds a kerb off, and drifts against it.
  void add_ground(int y, int row, GroundSamples& samples) const {
    constexpr float kRoundedM = 0.7F;
    constexpr float kHighestKerbM = 0.2F;
    const int width = samples.depth_m.cols;
    cv::Mat1f rays(3, width);
    view_.rays_of_row(y, rays);
    const bool is_seen = y < surfaces_.road.rows;
    const int own = std::min(y, surfaces_.road.rows - 1);
    const float* const measured = surfaces_.inverse_depth[own];
    const uchar* const ground = surfaces_.ground[own * surfaces_.step.y];
    float* const surface_m = samples.surface_m[row];
    for (int x = 0; x < width; ++x) {
      const float plane = view_.inverse_depth_of_plane(rays(2, x));
      const bool is_ground = is_seen && ground[x * surfaces_.step.x] > 128 && measured[x] > 0;
      samples.inverse_depth(row, x) = is_ground ? std::min(plane, measured[x]) : plane;
      surface_m[x] = is_ground ? std::clamp(view_.origin().z() * (1 - plane / measured[x]), -kHighestKerbM,
                                            kHighestKerbM)
                     : x > 0   ? surface_m[x - 1]
                               : 0;
    }
    for (int round = 0; round < 2; ++round) view_.blur_across(y, kRoundedM, {surface_m, surface_m + width});
    std::transform(surface_m, surface_m + width, samples.depth_m[row], surface_m, std::plus());
  }

  const SurfaceBuffer& surfaces_;
  GroundView view_;
  Eigen::Isometry3f world_from_ground_;
  float depth_m_;
  float lee_left_m_ = 0;
  std::unique_ptr<Course> course_;  // both null if no wheels have passed
  std::unique_ptr<Tracks> tracks_;
};

struct SlopeRow {
  const float* surface_m;
  const float* depth_m;
  const float* depth_beyond_m;
  const float* depth_before_m;
  const float* mean_depth_m;  // round about
  const float* inverse_depth;
};

// Wrap lighting from the brighter side of the cloud, and occlusion in the hollows.
WHITEOUT_WIDE_LOOPS void shade_slopes(int width, SlopeRow in, float focal, float camera_m,
                                      cv::Point2f to_light, float* __restrict light) {
  constexpr float kOcclusionPerM = 3;
  constexpr float kMostContrast = 0.3F;
  for (int x = 1; x + 1 < width; ++x) {
    const float cells_per_m = focal * in.inverse_depth[x];
    const float leftwards = (in.surface_m[x - 1] - in.surface_m[x + 1]) * cells_per_m / 2;
    const float onwards =
        (in.depth_beyond_m[x] - in.depth_before_m[x]) * cells_per_m * in.inverse_depth[x] * camera_m / 2;
    const float per_length = 1 / std::sqrt(1 + leftwards * leftwards + onwards * onwards);
    const float facing = (1 - to_light.x * onwards - to_light.y * leftwards) * per_length;
    light[x] *= 1 + wide::clamp(-kMostContrast, kMostContrast / 3,
                                (facing - 1) / 2 + kOcclusionPerM * (in.depth_m[x] - in.mean_depth_m[x]));
  }
}

void shade_row(const GroundView& view, cv::Point2f to_light, int y, int row, GroundSamples& samples) {
  constexpr float kOcclusionRangeM = 0.5F;
  const cv::Mat1f& depth_m = samples.depth_m;
  std::vector<float> mean_m(depth_m[row], depth_m[row] + depth_m.cols);
  view.blur_across(y, kOcclusionRangeM, mean_m);
  shade_slopes(depth_m.cols,
               {samples.surface_m[row], depth_m[row], depth_m[std::max(row - 1, 0)],
                depth_m[std::min(row + 1, depth_m.rows - 1)], mean_m.data(), samples.inverse_depth[row]},
               static_cast<float>(view.camera().fx), view.origin().z(), to_light, samples.light[row]);
}

// For each of the first `rows`, how many rows lower the ground lies whose snow shows there.
cv::Mat1f find_lifts(const GroundSamples& samples, int rows, float focal) {
  const auto [width, all_rows] = samples.depth_m.size();
  cv::Mat1f lifts = cv::Mat1f::zeros(rows, width);
  std::vector<int> next(width, rows - 1);  // the lowest row that is still open
  std::vector<float> last_tops(width, static_cast<float>(all_rows));
  for (int row = all_rows - 1; row >= 0; --row) {
    const float* const depth_m = samples.depth_m[row];
    const float* const inverse_depth = samples.inverse_depth[row];
    for (int x = 0; x < width; ++x) {
      const float top = static_cast<float>(row) - focal * depth_m[x] * inverse_depth[x];
      for (int& y = next[x]; y >= 0 && static_cast<float>(y) >= top; --y)
        lifts(y, x) = static_cast<float>(row - y) +
                      std::min(1.0F, (static_cast<float>(y) - top) / (last_tops[x] - top + 1e-6F));
      last_tops[x] = top;
    }
  }
  return lifts;
}

}  // namespace

SnowField make_snow_field(const Scene& scene, const SurfaceBuffer& surfaces, const Weather& weather) {
  constexpr float kHighestOfDepth = 1.4F;  // under the image, with its dunes
  constexpr float kKeyLight = 0.75F;       // the cloud's brighter side, as a slant
  const cv::Rect box = cv::boundingRect(surfaces.ground);
  if (box.empty()) return {};
  const SnowOnGround snow(scene, surfaces, weather);
  const GroundView& view = snow.view();
  const auto [width, rows] = surfaces.road.size();
  const auto focal = static_cast<float>(surfaces.camera.fy);
  const auto deepest = static_cast<float>(std::min<double>(
      kHighestOfDepth * weather.cover.depth_cm / 100 / std::abs(view.origin().z()), kDeepestOfCamera));
  const auto rows_under_horizon = [&](int y) {
    return focal * std::abs(view.origin().z()) *
           view.inverse_depth_of_plane(view.ray_at(surfaces.camera.cx, y).z());
  };
  const int top = std::min(box.y / surfaces.step.y, rows - 1);
  SnowField field{.first_row = std::max(0, top - 1 - cvCeil(deepest * rows_under_horizon(top)))};
  const int seen_rows = rows - field.first_row;
  GroundSamples samples(
      seen_rows + 1 + std::min(cvCeil(rows_under_horizon(rows) * deepest / (1 - deepest)), 3 * rows), width);
  const Eigen::Vector3f key =
      anchored(scene, surfaces.axes, weather).linear().transpose() *
      Eigen::Vector3f(1, hash_of(weather.seed, scene.motion.sequence) % 2 == 0 ? 1 : -1, 0);
  parallel_rows(samples.depth_m.rows, [&](int first, int end) {
    for (int row = first; row < end; ++row) snow.sample_row(field.first_row + row, row, samples);
  });
  parallel_rows(samples.depth_m.rows, [&](int first, int end) {
    for (int row = first; row < end; ++row)
      shade_row(view, kKeyLight * cv::Point2f(key.x(), key.y()), field.first_row + row, row, samples);
  });

  field.lift = find_lifts(samples, seen_rows, focal);
  const std::array<std::pair<const cv::Mat1f*, cv::Mat1f*>, 5> planes{{{&samples.depth_m, &field.depth_m},
                                                                       {&samples.excess_m, &field.excess_m},
                                                                       {&samples.light, &field.light},
                                                                       {&samples.slush, &field.slush},
                                                                       {&samples.bare, &field.bare}}};
  for (const auto& [from, to] : planes) to->create(seen_rows, width);
  for (int row = 0; row < seen_rows; ++row) {
    for (int x = 0; x < width; ++x) {
      const float source = std::min(static_cast<float>(row) + field.lift(row, x),
                                    static_cast<float>(samples.depth_m.rows) - 1.01F);
      const auto above = static_cast<int>(source);
      for (const auto& [from, to] : planes)
        (*to)[0][row * width + x] = lerp((*from)[0][above * width + x], (*from)[0][(above + 1) * width + x],
                                         source - static_cast<float>(above));
    }
  }
  return field;
}

}  // namespace whiteout
