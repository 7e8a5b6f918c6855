// A logistic classifier. Each cell's features are weighed and then averaged along the image, so that a blank
// area is judged as a whole. That finds the open sky. A second round adds the likeness to its colour, and so
// finds the gaps in crowns.
//
// Scores are log odds. The weights began as a logistic regression on the scoreboard's tuning streets. Those
// of a lidar's returns are doubled, as a wall taken for sky costs more depth than the reverse; blue and dim
// open cells count for more, as real walls are seldom as blank as generated ones.
#include "depth/regions/sky.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/wide_loops.h"
#include "depth/regions/sky_features.h"
#include "depth/regions/sky_matte.h"
#include "scene/class_ids.h"
#include "scene/smoother.h"

namespace whiteout {
namespace {

constexpr float kPerLevel = 1.0F / 255;

// The tangent of each cell's angle over the horizon.
cv::Mat1f elevations(const Grid& grid, const Plane& ground) {
  const auto height_m = static_cast<float>(ground.height_m(grid.camera));
  cv::Mat1f elevation(grid.size());
  for (int y = 0; y < elevation.rows; ++y) {
    float* const row = elevation[y];
    for (int x = 0, width = elevation.cols; x < width; ++x) row[x] = -ground.at(x, y) * height_m;
  }
  return elevation;
}

// 1 under the horizon, and 0 from 4 degrees over it.
float lowness(float elevation) { return wide::within(0, 1, 10 * (0.07F - elevation)); }

WHITEOUT_WIDE_LOOPS void score_looks(int count, const uchar* bgr, const ImageFeatures& features,
                                     float* __restrict score) {
  const uchar* const open = features.open[0];
  const uchar* const busy = features.busy[0];
  const uchar* const leafy = features.leafy[0];
  const uchar* const ruled = features.ruled[0];
  const uchar* const below = features.below[0];
  const float day = features.day;
  const float per_brightest = 1 / features.brightest;
  for (int i = 0; i < count; ++i) {
    const float b = bgr[3 * i];
    const float g = bgr[3 * i + 1];
    const float r = bgr[3 * i + 2];
    const float per_blue = 1 / (b + 30);
    const float dim = wide::greater(0, 1 - b * per_brightest);
    const float warm = wide::within(0, 0.3F, (wide::greater(0.97F * r, 0.94F * g) - b) * per_blue);
    const float blue = wide::within(0, 0.4F, wide::lesser(b - r, 4 * (g - r)) * per_blue);
    const float outshines = wide::within(-0.05F, 0.4F, (b - static_cast<float>(below[i])) * per_blue);
    const float is_open = kPerLevel * static_cast<float>(open[i]);
    const float by_day =
        -1.3F - 7.7F * dim - 2.4F * warm + 3.3F * blue + 8.7F * outshines + (0.8F + 3 * dim) * is_open;
    const float by_night = -1.5F + 3.4F * is_open - 6.3F * wide::ramp(20, 90, wide::greater(g, r));
    score[i] = by_night + day * (by_day - by_night) +
               0.1F * kPerLevel * static_cast<float>(32 * leafy[i] - 44 * ruled[i] - 23 * busy[i]);
  }
}

WHITEOUT_WIDE_LOOPS void add_sensors(int count, const float* elevation, const SensorFeatures& features,
                                     float* __restrict score) {
  const uchar* const returns = features.returns[0];
  const uchar* const standing = features.standing[0];
  const uchar* const no_return = features.no_return[0];
  const uchar* const near = features.near[0];
  const uchar* const far = features.far[0];
  const uchar* const framed = features.framed[0];
  for (int i = 0; i < count; ++i) {
    const int tenths =
        32 * no_return[i] + 71 * far[i] - 120 * returns[i] - 30 * standing[i] - 52 * near[i] - 21 * framed[i];
    score[i] += 0.1F * kPerLevel * static_cast<float>(tenths) + 5.8F * wide::within(0, 0.25F, elevation[i]) -
                3.8F * lowness(elevation[i]);
  }
}

// `sky` is the colour of the nearest open sky, and `around` the mean blue round the cell.
WHITEOUT_WIDE_LOOPS void add_likeness(int count, const uchar* bgr, const uchar* sky, const uchar* around,
                                      const uchar* leafy, float* __restrict score,
                                      uchar* __restrict likeness) {
  for (int i = 0; i < count; ++i) {
    const auto off = [&](int c) { return static_cast<float>(bgr[3 * i + c] - sky[3 * i + c]); };
    const float per_blue = 1 / static_cast<float>(sky[3 * i] + 10);
    const float lighter = (off(0) + off(1) + off(2)) / 3 * per_blue;
    const float other_hue = (std::abs(off(0) - off(2)) + std::abs(off(0) - off(1))) * per_blue;
    const float like = wide::greater(0, 1 - 4 * (wide::greater(-lighter, 0.3F * lighter) + other_hue));
    const float amid_dark = wide::within(0, 1, 1 - static_cast<float>(around[i]) * per_blue);
    score[i] = 0.4F + 0.8F * wide::within(-10, 6, score[i]) - 6.2F * wide::lesser(other_hue, 0.4F) +
               like * (5.3F * amid_dark + 5.1F * kPerLevel * static_cast<float>(leafy[i]));
    likeness[i] = wide::level(255 * like);
  }
}

// Low down stands the traffic, and a white van that is taken for sky vanishes. So there it takes more than
// even odds, most of all over a lidar's returns.
WHITEOUT_WIDE_LOOPS void decide_sky(int count, const float* score, const float* elevation,
                                    const SensorFeatures& features, const uchar* likeness,
                                    uchar* __restrict sky, uchar* __restrict likelihood) {
  const uchar* const returns = features.returns[0];
  const uchar* const standing = features.standing[0];
  const uchar* const no_return = features.no_return[0];
  for (int i = 0; i < count; ++i) {
    const float caution =
        lowness(elevation[i]) * kPerLevel * static_cast<float>(4 * (255 - no_return[i]) + 12 * standing[i]);
    const float odds = score[i] - caution - 12 * kPerLevel * static_cast<float>(returns[i]) -
                       100 * wide::step(-0.01F - elevation[i]);
    sky[i] = wide::level(255 * wide::step(odds));
    likelihood[i] = wide::level(wide::ramp(-6, 0, odds) * kPerLevel *
                                static_cast<float>(likeness[i] * (255 - returns[i])));
  }
}

// Labels are drawn a little inside or outside the true outline, and leave out the gaps in crowns.
void heed_labels(const cv::Mat1b& class_ids, Sky& sky) {
  cv::Mat1b labelled;
  cv::erode(class_ids == class_id::kSky, labelled, reach(1, 1));
  cv::Mat1b solid;
  cv::erode((class_ids >= class_id::kFirstSolid) & (class_ids != class_id::kSky) &
                (class_ids != class_id::kVegetation),
            solid, reach(1, 1));
  sky.cells = (sky.cells | labelled) & ~solid;
  sky.likelihood &= ~solid;
}

// Well inside what a network takes for near, there is no sky but in the gaps of crowns, which look like it.
void heed_prior(const PriorDepth& prior, Sky& sky) {
  cv::Mat1b solid;
  cv::erode((prior.depth.inverse_depth > 1 / 150.0) & ~prior.far, solid, reach(2, 2));
  cv::Mat1b gaps;
  cv::morphologyEx(sky.cells & solid, gaps, cv::MORPH_TOPHAT, reach(3, 3));
  sky.cells = (sky.cells & ~solid) | gaps;
}

}  // namespace

Sky find_sky(const Grid& whole, const Measurements& measured, const Plane& ground,
             const cv::Mat1b& class_ids) {
  // What goes on under the horizon is no sky, so a few rows there take part.
  const double lowest =
      std::max(ground.horizon_at(0), ground.horizon_at(whole.size().width)) + 0.04 * whole.camera.fy;
  const Grid grid = top_of(whole, static_cast<int>(std::clamp<double>(lowest, 1, whole.size().height)));
  const int count = grid.size().area();
  const ImageFeatures looks = find_image_features(grid);
  const SensorFeatures sensors = find_sensor_features(grid, measured, looks.edges);
  const cv::Mat1f elevation = elevations(grid, ground);
  const float contrast = 2 + 2 * looks.day;
  const Links links = make_links(looks.edges, {}, contrast, 1e-5F);

  cv::Mat1f score(grid.size());
  score_looks(count, grid.colour.data, looks, score[0]);
  add_sensors(count, elevation[0], sensors, score[0]);
  const float reach_cells = 30 + 40 * looks.day;
  smooth(links, {reach_cells, reach_cells}, 2, score);
  cv::Mat1b open_sky;
  cv::morphologyEx(score > 1.5, open_sky, cv::MORPH_OPEN, reach(1, 1));

  const cv::Mat3b colour = cv::countNonZero(open_sky) > 0 ? spread_colour(grid.colour, open_sky)
                                                          : cv::Mat3b(grid.size(), cv::Vec3b::all(250));
  cv::Mat1b likeness(grid.size());
  add_likeness(count, grid.colour.data, colour.data, looks.around[0], looks.leafy[0], score[0], likeness[0]);
  set_where(elevation < -0.01, -30, score);
  smooth(links, {15, 15}, 1, score);

  Sky sky{cv::Mat1b::zeros(whole.size()), cv::Mat1b::zeros(whole.size())};
  decide_sky(count, score[0], elevation[0], sensors, likeness[0], sky.cells[0], sky.likelihood[0]);
  sky.cells.rowRange(0, grid.size().height).setTo(0, looks.wires);
  if (measured.provenance.has_network_depth()) heed_prior(measured.prior, sky);
  if (!class_ids.empty()) heed_labels(class_ids, sky);
  // A map with holes may still say where the sky is.
  const SparseDepth& known = measured.lidar.depth;
  if (measured.provenance.map && !known.empty())
    sky.cells |= (known.confidence > 0) & (known.inverse_depth < 1 / kSkyFromM);
  return sky;
}

}  // namespace whiteout
