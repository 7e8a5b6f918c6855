// A pixel is its albedo times its light, so in stops the two add up. On the ground, the edges of shadows give
// the sun's strength and colour, and what is darker than lit asphalt is taken for shade. The albedo
// of other things is unknown: they get the sun's share that is likely for their brightness. Either
// way the light is a function of the pixel and of an edge-aware mean, so its edges are the image's own and
// the order of brightness is kept.
#include "surfaces/analysis/sunlight.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "scene/enlarge.h"
#include "scene/smoother.h"
#include "surfaces/relief.h"
#include "weather/daylight.h"

namespace whiteout {
namespace {

// Under cloud, against the sky.
constexpr float kAsphaltStops = -2.45F;
constexpr float kGrassStops = -0.9F;  // against asphalt

// 8-bit planes hold the stops over black.
constexpr float kCodesPerStop = 31;
float stops_of_code(float code) { return code * (1 / kCodesPerStop) + std::log2(kFlare); }

cv::Mat in_stops(const cv::Mat& levels) {
  static const cv::Mat1b table = [] {
    cv::Mat1b codes(1, 256);
    for (int i = 0; i < 256; ++i)
      codes(i) = cv::saturate_cast<uchar>(kCodesPerStop * std::log2(1 + linear_levels()[i] / kFlare));
    return codes;
  }();
  cv::Mat codes;
  cv::LUT(levels, table, codes);
  return codes;
}

// For each cell.
struct LocalMeans {
  cv::Mat1f stops;
  cv::Mat1f occlusion;  // of the ground; squared, as light bounces into what is only partly hidden
  cv::Mat1f ground;
  cv::Mat1f foliage;
};

LocalMeans find_local_means(const SurfaceGeometry& geometry, const cv::Mat3b& codes, const cv::Mat1b& ground,
                            const SurfaceBuffer& surfaces) {
  constexpr float kColourScale = 9;
  constexpr Smoothstep kLowM{0.2F, 0.1F};  // lit as the ground is, even if it is too doubtful for snow
  constexpr float kSpreadRad = 0.03F;
  cv::Mat4f values(codes.size());
  const uchar* const bgr = codes.data;
  for (std::size_t i = 0, count = values.total(); i < count; ++i) {
    const float hidden = 1 - as_share(surfaces.sky_visibility.data[i]);
    values[0][i] = {
        stops_of_code(bgr[3 * i + 1]), hidden * hidden * as_share(ground.data[i]),
        std::max(as_share(ground.data[i] | geometry.own_car.data[i]), kLowM(geometry.height_m[0][i])),
        as_share(surfaces.foliage.data[i])};
  }
  const float spread = kSpreadRad * static_cast<float>(geometry.grid.camera.fx);
  smooth(make_links(geometry.steps, geometry.own_car, kColourScale, 1e-4F), {spread, spread / 2}, 1, values);
  std::array<cv::Mat1f, 4> planes;
  cv::split(values, planes.data());
  set_where(geometry.own_car, 0, planes[2]);
  return {planes[0], planes[1], planes[2], planes[3]};
}

// Paint is a narrow bright stripe, which an opening takes out without moving a shadow's edge.
cv::Mat1b opened_across(const SurfaceGeometry& geometry, const cv::Mat1b& values, int first_row) {
  constexpr double kWidestPaintM = 0.6;
  constexpr int kBandRows = 8;
  const Intrinsics& k = geometry.grid.camera;
  cv::Mat1b opened = values.clone();
  for (int y = first_row; y < values.rows; y += kBandRows) {
    const cv::Range rows(y, std::min(y + kBandRows, values.rows));
    const float inverse_depth =
        geometry.view.inverse_depth_of_plane(geometry.view.ray_at(k.cx, rows.end).z());
    cv::morphologyEx(values.rowRange(rows), opened.rowRange(rows), cv::MORPH_OPEN,
                     box_kernel(cvCeil(k.fx * std::min(kWidestPaintM / 2 * inverse_depth, 0.125)), 0));
  }
  return opened;
}

// For each cell, in codes.
struct GroundLight {
  cv::Mat1b green;
  cv::Mat1b warmth;  // red against blue, about 128
  cv::Mat1b unpainted;
  cv::Mat1b unpainted_warmth;
};

GroundLight ground_light(const SurfaceGeometry& geometry, const cv::Mat3b& cell_codes, int first_row) {
  std::array<cv::Mat1b, 3> codes;
  cv::split(cell_codes, codes.data());
  GroundLight light{.green = codes[1]};
  cv::addWeighted(codes[2], 1, codes[0], -1, 128, light.warmth);
  cv::blur(light.warmth, light.warmth, {5, 3});  // as a camera fringes a marking's edge with colour
  light.unpainted = opened_across(geometry, light.green, first_row);
  light.unpainted_warmth = opened_across(geometry, light.warmth, first_row);
  return light;
}

// What the whole frame says of its light.
struct Sun {
  float sky_stops = 0;
  float road_stops = 0;  // where it is lit
  float shadows = 0;     // the probability that the road has any
  float sunniness = 0;
  float warmth = 0;  // for each stop
};

// Each value comes with its weight.
float weighted_quantile(std::vector<cv::Vec2f>& values, float fraction) {
  std::ranges::sort(values, {}, [](const cv::Vec2f& value) { return value[0]; });
  float rest = 0;
  for (const cv::Vec2f& value : values) rest += fraction * value[1];
  return (*std::ranges::find_if(values.begin(), values.end() - 1,
                                [&](const cv::Vec2f& value) { return (rest -= value[1]) < 0; }))[0];
}

// Across a shadow's edge, the lit side is far brighter, and redder by a part of that.
void measure_shadows(const GroundLight& light, const cv::Mat1b& paved, const Intrinsics& camera, Sun& sun) {
  constexpr float kApartRad = 0.014F;
  constexpr Smoothstep kStepStops{0.8F, 1.6F};
  constexpr Smoothstep kRedderPerStop{0.03F, 0.1F};
  constexpr Smoothstep kEnoughEdges{0.002F, 0.008F};  // of all pairs
  constexpr float kLikelierInSun = 4;
  constexpr std::array kWarmths{0.05F, 0.3F};
  constexpr float kLitQuantile = 0.85F;
  const int apart = std::max(2, cvRound(kApartRad * camera.fx));
  std::vector<cv::Vec2f> lit_stops;
  cv::Vec2f warmth;  // and its weight
  float pairs = 1;
  for (cv::Point at(0, apart); at.y < paved.rows; ++at.y) {
    for (at.x = apart + at.y % 3; at.x < paved.cols; at.x += 3) {
      for (const cv::Point other : {at - cv::Point(apart, 0), at - cv::Point(0, apart / 2)}) {
        if (paved(at) == 0 || paved(other) == 0) continue;
        ++pairs;
        const float step = static_cast<float>(light.unpainted(at) - light.unpainted(other)) / kCodesPerStop;
        if (std::abs(step) < kStepStops.from) continue;
        const float redder =
            static_cast<float>(light.warmth(at) - light.warmth(other)) / kCodesPerStop / step;
        const float weight = kStepStops(std::abs(step)) * kRedderPerStop(redder);
        const cv::Point lit = step > 0 ? at : other;
        lit_stops.emplace_back(stops_of_code(light.unpainted(lit)), weight);
        warmth += weight * cv::Vec2f(redder, 1);
      }
    }
  }
  sun.shadows = kEnoughEdges(warmth[1] / pairs * lerp(1, kLikelierInSun, sun.sunniness));
  if (sun.shadows == 0) return;
  sun.warmth = lerp(sun.warmth, std::clamp(warmth[0] / warmth[1], kWarmths[0], kWarmths[1]), sun.shadows);
  sun.road_stops =
      lerp(sun.road_stops, std::max(sun.road_stops, weighted_quantile(lit_stops, kLitQuantile)), sun.shadows);
}

// The sun shows as shadows on the road, or as things that outshine what cloud allows.
Sun measure_sun(const Scene& scene, const SurfaceGeometry& geometry, const LocalMeans& means,
                const GroundLight& light, const cv::Mat1b& paved) {
  constexpr std::size_t kStride = 11;
  constexpr Smoothstep kOverSkyStops{-0.3F, 0.4F};
  constexpr Smoothstep kOutshining{0.002F, 0.03F};  // of all surfaces
  constexpr float kUsualWarmth = 0.12F;
  constexpr double kRoadQuantile = 0.7;
  Sun sun{
      .sky_stops = static_cast<float>(std::log2(linear_from_srgb(luminance(scene.airlight) / 255) + kFlare)),
      .warmth = kUsualWarmth};
  std::vector<float> road{sun.sky_stops + kAsphaltStops};
  cv::Vec2f things(0, 1);  // those that outshine, and all
  for (std::size_t i = 0; i < means.stops.total(); i += kStride) {
    if (geometry.inverse_depth[0][i] == 0) continue;
    things += cv::Vec2f(kOverSkyStops(means.stops[0][i] - sun.sky_stops), 1);
    if (paved[0][i] != 0) road.push_back(means.stops[0][i]);
  }
  sun.road_stops = quantile(road, kRoadQuantile);
  sun.sunniness = kOutshining(things[0] / things[1]);
  measure_shadows(light, paved, geometry.grid.camera, sun);
  sun.sunniness = std::max(sun.sunniness, sun.shadows);
  return sun;
}

// A fleck of sun is as narrow as paint, but warmer than the shade round it, or brighter than paint can be.
WHITEOUT_WIDE_LOOPS void mark_paint(std::size_t count, const GroundLight& light, uchar* __restrict paint) {
  constexpr Smoothstep kStandsOutStops{0.5F, 1.1F};
  constexpr Smoothstep kWarmFleckStops{0.1F, 0.3F};
  constexpr Smoothstep kOutshinesPaintStops{2.2F, 3.2F};
  constexpr Smoothstep kNotYellowStops{1.1F, 0.8F};
  const uchar* const green = light.green.data;
  const uchar* const unpainted = light.unpainted.data;
  const uchar* const warmth = light.warmth.data;
  const uchar* const unpainted_warmth = light.unpainted_warmth.data;
  for (std::size_t i = 0; i < count; ++i) {
    const float brighter = static_cast<float>(green[i] - unpainted[i]) * (1 / kCodesPerStop);
    const float warmer = static_cast<float>(warmth[i] - unpainted_warmth[i]) * (1 / kCodesPerStop);
    paint[i] = wide::level(255 * kStandsOutStops(brighter) *
                           (1 - kWarmFleckStops(warmer) * kNotYellowStops(warmer)) *
                           (1 - kOutshinesPaintStops(brighter)));
  }
}

// Paint also runs on along the road, where flecks do not.
cv::Mat1b lengthwise(const SurfaceGeometry& geometry, const cv::Mat1b& marks, int first_row) {
  constexpr float kStepM = 0.6F;
  constexpr int kSteps = 3;
  const Intrinsics& k = geometry.grid.camera;
  const Eigen::Vector3f ahead = geometry.axes.from_camera.linear().row(0);
  const cv::Point2f vanishing(
      cv::Point2d(k.cx + k.fx * ahead.x() / ahead.z(), k.cy + k.fy * ahead.y() / ahead.z()));
  cv::Mat1b wide;
  cv::dilate(marks, wide, box_kernel(1, 0));
  cv::Mat1b paint = cv::Mat1b::zeros(marks.size());
  for (int y = first_row; y < marks.rows; ++y) {
    const float inverse_depth = geometry.view.inverse_depth_of_plane(geometry.view.ray_at(k.cx, y).z());
    for (int x = 0; x < marks.cols; ++x) {
      if (marks(y, x) == 0) continue;
      for (const float way_m : {kStepM, -kStepM}) {
        uchar least = marks(y, x);
        for (int i = 1; i <= kSteps; ++i) {
          const float nearness = std::max(0.1F, 1 + static_cast<float>(i) * way_m * inverse_depth);
          const cv::Point at = vanishing + (cv::Point2f(cv::Point(x, y)) - vanishing) / nearness;
          least = at.inside({{}, marks.size()}) ? std::min(least, wide(at)) : 0;
        }
        paint(y, x) = std::max(paint(y, x), least);
      }
    }
  }
  cv::dilate(paint, paint, box_kernel(1, 0));
  cv::blur(paint, paint, {3, 3});
  return paint;
}

struct SunRow {
  const uchar* green;
  const uchar* ground;
  // From the cells.
  const float* mean_stops;
  const float* occlusion;
  const float* mean_ground;
  const float* foliage;
  const float* paint;
  const float* unpainted;
};

WHITEOUT_WIDE_LOOPS void find_light_of_row(int width, Sun sun, float day, SunRow in,
                                           uchar* __restrict sunlight) {
  // Things.
  constexpr float kTextureStops = 0.7F;          // round the local mean, and left alone
  constexpr float kSunStops = 2.1F;              // of lit over shaded
  constexpr float kShadeStops = -1.0F;           // against cloud
  constexpr Smoothstep kLikelyLit{-4.4F, 0.9F};  // by the stops against the sky; any steeper would solarise
  constexpr float kLeafStops = -1;               // their albedo against that of other things
  // The ground.
  constexpr float kGrainStops = 0.12F;
  constexpr float kBladesStops = 0.45F;
  constexpr float kDeepestShadeStops = 5;
  constexpr float kUnderCarStops = 4;
  constexpr Smoothstep kAtEdgeStops{0.1F, 0.6F};
  constexpr Smoothstep kSurelyGround{0.35F, 0.9F};
  constexpr Smoothstep kLiftedStops{0.3F, -1.2F};
  // At night all that is soft on the ground is lamplight.
  const float shadows = lerp(1, sun.shadows, day);
  const float lit_road = lerp(1, sun.sunniness, day) * (sun.road_stops - sun.sky_stops - kAsphaltStops);
  const float brightest = lerp(-kDeepestShadeStops, 0, day);
  for (int x = 0; x < width; ++x) {
    const float own = stops_of_code(in.green[x]);
    const float mean = in.mean_stops[x];
    const float lit = kLikelyLit(own + wide::clamp(-kTextureStops, kTextureStops, mean - own) -
                                 sun.sky_stops - kLeafStops * in.foliage[x]);
    const float on_things = day * sun.sunniness * (kShadeStops + kSunStops * lit);

    const float grain = lerp(kGrainStops, kBladesStops, in.foliage[x]);
    const float light = lerp(own + wide::clamp(-grain, grain, mean - own), stops_of_code(in.unpainted[x]),
                             wide::max(in.paint[x], 1 - day));
    const float under =
        wide::clamp(brightest, kDeepestShadeStops, sun.road_stops + kGrassStops * in.foliage[x] - light);
    // The dark under a car is no cast shadow, and comes back.
    const float on_ground = lit_road - shadows * (under - day * kUnderCarStops * in.occlusion[x]);

    // Where the image is smooth, the matte's outline must not show. But what is doubtful is not lifted.
    const float matte = as_share(in.ground[x]);
    const float at_edge = kAtEdgeStops(std::abs(own - mean));
    const float likely = wide::max(in.mean_ground[x], matte * at_edge);
    const float sure = lerp(kSurelyGround(in.mean_ground[x]), wide::min(likely, matte), at_edge);
    const float ground = lerp(likely, sure, kLiftedStops(lit_road - shadows * under));
    sunlight[x] = wide::level(SurfaceBuffer::kZero +
                              SurfaceBuffer::kLevelsPerStop * lerp(on_things, on_ground, ground));
  }
}

// A clipped road has lost its grain. Light that varies as the grain did gives it back when it is taken out.
void restore_grain(const Scene& scene, const cv::Mat1b& unpainted, int first_row, SurfaceBuffer& surfaces) {
  constexpr int kClippedCode = 238;
  constexpr float kGrainStops = 0.09F;
  constexpr float kGrainTileM = kRepeatM / 21;
  const GroundView view(scene, surfaces.axes, scene.camera);
  const Eigen::Isometry3f world_from_ground =
      anchored(scene.motion.world_from_camera * surfaces.axes.from_camera.inverse().cast<double>(),
               scene.motion.sequence);
  const cv::Point step = surfaces.step;
  for (int y = first_row; y < unpainted.rows * step.y; ++y) {
    const uchar* const codes = unpainted[y / step.y];
    if (*std::max_element(codes, codes + unpainted.cols) <= kClippedCode) continue;
    for (int x = 0; x < unpainted.cols * step.x; ++x) {
      if (codes[x / step.x] <= kClippedCode || surfaces.ground(y, x) < 128) continue;
      const Eigen::Vector3f point = view.on_plane(x, y);
      const Eigen::Vector3f world = world_from_ground * point;
      const Relief grain = relief_at(cv::Point2f(world.x(), world.y()) / kGrainTileM,
                                     2 * point.x() / static_cast<float>(scene.camera.fx) / kGrainTileM);
      surfaces.sunlight(y, x) = wide::level(static_cast<float>(surfaces.sunlight(y, x)) +
                                            SurfaceBuffer::kLevelsPerStop * kGrainStops * grain.slope);
    }
  }
}

}  // namespace

void find_sunlight(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& ground,
                   SurfaceBuffer& surfaces) {
  constexpr int kOpenSky = 160;
  const cv::Mat3b cell_codes = in_stops(geometry.grid.colour);
  const int first_row = cv::boundingRect(ground).y;
  LocalMeans means;
  cv::Mat1b green;
  GroundLight light;
  cv::Mat1b paint(ground.size());
  side_by_side({[&] { means = find_local_means(geometry, cell_codes, ground, surfaces); },
                [&] {
                  cv::extractChannel(geometry.image, green, 1);
                  green = in_stops(green);
                  light = ground_light(geometry, cell_codes, first_row);
                  mark_paint(paint.total(), light, paint[0]);
                  paint = lengthwise(geometry, paint & (ground > 0), first_row);
                }});
  cv::multiply(means.ground, 1 - means.foliage, surfaces.paving, 255, CV_8U);
  const Sun sun =
      measure_sun(scene, geometry, means, light,
                  (ground > 200) & (surfaces.foliage < 64) & (surfaces.sky_visibility > kOpenSky));
  surfaces.sunniness = sun.sunniness;
  surfaces.sun_warmth = sun.warmth;
  cv::blur(light.unpainted, light.unpainted, {1, 3});

  const std::array<std::pair<cv::Mat, float>, 6> cells{{{means.stops, 1},
                                                        {means.occlusion, 1},
                                                        {means.ground, 1},
                                                        {means.foliage, 1},
                                                        {paint, 1.0F / 255},
                                                        {light.unpainted, 1}}};
  const float day = dayness(scene.airlight);
  surfaces.sunlight.create(green.size());
  parallel_rows(green.rows, [&](int first, int end) {
    cv::Mat1f rows(cells.size(), green.cols);
    for (int y = first; y < end; ++y) {
      for (int i = 0; i < rows.rows; ++i)
        enlarge_row(cells[i].first, surfaces.step, y, cells[i].second, {rows[i], rows[i] + rows.cols});
      find_light_of_row(green.cols, sun, day,
                        {green[y], surfaces.ground[y], rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]},
                        surfaces.sunlight[y]);
    }
  });
  restore_grain(scene, light.unpainted, first_row * surfaces.step.y, surfaces);
}

}  // namespace whiteout
