// The field is sampled on the ground under each cell, and shaded there. A layer h deep at depth z then stands
// f h / z rows higher, so each column is drawn from near to far, and a bank hides what lies behind it.
#include "surfaces/snow/snow_field.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/wide_loops.h"
#include "surfaces/ground_view.h"
#include "surfaces/relief.h"
#include "surfaces/road/tracks.h"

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

// Wheels draw clods out along the road. Of two noises, each serves the headings across its own axis.
float clods_at(const Eigen::Vector2f& world, const Eigen::Vector2f& heading, float left_m,
               float footprint_m) {
  constexpr float kDrawnOut = 3;
  constexpr float kTileM = kRepeatM / 24;
  constexpr Smoothstep kAcrossAxis{0.4F, 0.9F};
  float clods = 0;
  for (const int axis : {0, 1}) {
    const float weight = kAcrossAxis(std::abs(heading[1 - axis]));
    if (weight == 0) continue;
    Eigen::Vector2f at = world / kDrawnOut;
    at[axis] += left_m;
    const Relief relief = relief_at(cv::Point2f(at.x(), at.y()) * (1 / kTileM), footprint_m * (1 / kTileM));
    clods += weight * (relief.height + relief.slope) / std::numbers::sqrt2_v<float>;
  }
  return clods;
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
    const Eigen::Vector3f wind(as_floats(weather.snow.wind_m_per_s).data());
    lee_left_m_ =
        std::clamp(kLeeMPerMPerS * wind.dot(world_from_ground_.linear().col(1)), -kLongestLeeM, kLongestLeeM);
    if (weather.cover.road == Road::kCovered) return;
    course_ = std::make_unique<Course>(Course::of(scene, surfaces.axes, surfaces.centreline));
    tracks_ = std::make_unique<Tracks>(*course_, world_from_ground_, weather.cover,
                                       hash_of(weather.seed, scene.motion.sequence));
  }

  [[nodiscard]] const GroundView& view() const { return view_; }

  // Row y of the cells, into `row` of the samples.
  void sample_row(int y, int row, GroundSamples& samples) const {
    Course::Place from = course_ ? course_->start() : Course::Place();
    Eigen::Vector3f start = view_.on_plane(0, y);
    for (int left = 0, width = samples.depth_m.cols; left < width; left += kStretch) {
      const Eigen::Vector3f stop = view_.on_plane(left + kStretch, y);
      const Eigen::Vector3f below = view_.on_plane(left, y + 1);
      Stretch stretch{.y = std::min(y, surfaces_.road.rows - 1),
                      .columns = {left, std::min(left + kStretch, width)},
                      .world = (world_from_ground_ * start).head<2>(),
                      .across_m = (stop - start).norm() / kStretch,
                      .along_m = (below - start).norm()};
      stretch.world_per_cell = ((world_from_ground_ * stop).head<2>() - stretch.world) / kStretch;
      std::array<Wear, kStretch> wear;
      wear.fill({.depth_m = depth_m_});
      const uchar* const road = &surfaces_.road(stretch.y, left);
      if (tracks_ && *std::max_element(road, road + stretch.columns.size()) > 0) {
        from = course_->locate(start.head<2>(), from);
        wear_stretch(stretch, from, course_->locate(stop.head<2>(), from),
                     course_->locate(below.head<2>(), from), wear);
      }
      lay_stretch(stretch, wear, row, samples);
      start = stop;
    }
    add_ground(y, row, samples);
  }

 private:
  static constexpr int kStretch = 8;  // cells, over which places on the ground are interpolated

  struct Stretch {
    int y;
    cv::Range columns;
    Eigen::Vector2f world;
    Eigen::Vector2f world_per_cell;
    float across_m;
    float along_m;
  };

  void wear_stretch(const Stretch& stretch, Course::Place from, Course::Place to, Course::Place below,
                    std::span<Wear> wear) const {
    const float across_m =
        std::max(std::abs(to.left_m - from.left_m) / kStretch, std::abs(below.left_m - from.left_m) / 2);
    const Eigen::Vector2f heading =
        world_from_ground_.linear().topLeftCorner<2, 2>() * course_->direction_at(from);
    for (int i = 0; i < stretch.columns.size(); ++i) {
      const float along = static_cast<float>(i) / kStretch;
      const Course::Place place{lerp(from.station, to.station, along), lerp(from.left_m, to.left_m, along)};
      const float inside_m =
          (static_cast<float>(surfaces_.road(stretch.y, stretch.columns.start + i)) - SurfaceBuffer::kZero) /
          SurfaceBuffer::kRoadLevelsPerM;
      wear[i] = tracks_->at(place, across_m, inside_m,
                            clods_at(stretch.world + static_cast<float>(i) * stretch.world_per_cell, heading,
                                     place.left_m, std::max(across_m, stretch.along_m / 5)));
    }
  }

  void lay_stretch(const Stretch& stretch, std::span<const Wear> wear, int row,
                   GroundSamples& samples) const {
    constexpr float kDunesTileM = kRepeatM / 6;
    constexpr float kDunesOfDepth = 0.18F;
    constexpr float kHighestDunesM = 0.03F;
    constexpr float kAsphaltRoughM = 0.0035F;
    constexpr float kGrassRoughM = 0.008F;
    constexpr float kRoughDeviation = 0.8F;
    constexpr Smoothstep kUnsheltered{0.12F, 0.42F};  // by the sky's visibility
    constexpr Smoothstep kByWall{0.95F, 0.55F};
    constexpr float kDriftOfDepth = 0.2F;
    constexpr float kLeastSkyLight = 0.25F;  // snow lights its own hollows
    const float footprint = std::max(stretch.across_m, stretch.along_m / 2) / kDunesTileM;
    const int lee_cells = cvRound(lee_left_m_ / stretch.across_m);
    const uchar* const sky = surfaces_.sky_visibility[stretch.y];
    for (int i = 0; i < stretch.columns.size(); ++i) {
      const int x = stretch.columns.start + i;
      const Eigen::Vector2f at =
          (stretch.world + static_cast<float>(i) * stretch.world_per_cell) / kDunesTileM;
      const Relief dunes = wear[i].bare < 1 ? relief_at({at.x(), at.y()}, footprint) : Relief{};
      const float upwind = as_share(sky[std::clamp(x + lee_cells, 0, samples.depth_m.cols - 1)]);
      const float fallen_m = wear[i].depth_m * kUnsheltered(upwind) * (1 + kDriftOfDepth * kByWall(upwind));
      const float rough_m = lerp(kAsphaltRoughM, kGrassRoughM, as_share(surfaces_.foliage(stretch.y, x)));
      samples.depth_m(row, x) =
          std::clamp(fallen_m + std::min(kDunesOfDepth * fallen_m, kHighestDunesM) * dunes.height, 0.0F,
                     kDeepestOfCamera * std::max(view_.origin().z(), 0.0F));
      samples.excess_m(row, x) = std::max(wear[i].depth_m, depth_m_) * kUnsheltered(upwind) -
                                 rough_m * (1 + kRoughDeviation * dunes.height);
      samples.light(row, x) = wear[i].relief * lerp(kLeastSkyLight, 1, as_share(sky[x]));
      samples.slush(row, x) = wear[i].slush;
      samples.bare(row, x) = wear[i].bare;
    }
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
