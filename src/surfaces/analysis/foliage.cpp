#include "surfaces/analysis/foliage.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/class_ids.h"

namespace whiteout {
namespace {

// Of red and blue levels over green. A road is grey; sun and shade colour it along the axis from red to blue,
// and what is green is the camera's.
float camera_tint(const cv::Mat3b& colour, const cv::Mat1b& own_car) {
  constexpr double kBlackLevel = 8;
  constexpr double kGreenest = 0.88;
  const cv::Size size = colour.size();
  const cv::Rect road(size.width * 2 / 5, size.height * 3 / 4, (size.width + 4) / 5, (size.height + 3) / 4);
  const cv::Scalar grey = cv::mean(colour(road), ~own_car(road)) + cv::Scalar::all(kBlackLevel);
  return static_cast<float>(std::clamp((grey[0] + grey[2]) / (2 * grey[1]), kGreenest, 1.0));
}

// At half the size, how much the colour changes in both directions.
cv::Mat1b roughness(const ColourSteps& steps) {
  cv::Mat1b least = cv::Mat(cv::min(cv::Mat(steps.right), cv::Mat(steps.down)));
  // The last row and column have no step of their own.
  if (least.rows > 1) least.row(least.rows - 2).copyTo(least.row(least.rows - 1));
  if (least.cols > 1) least.col(least.cols - 2).copyTo(least.col(least.cols - 1));
  cv::Mat1b rough;
  cv::medianBlur(halved(least), rough, 3);
  return rough;
}

// Green to yellow, and rough: paint of that colour is smooth. Autumn leaves and copper beeches are high up,
// of any colour but a cool one, and rougher than any wall. Dry scrub is such a colour too, in low mounds.
WHITEOUT_WIDE_LOOPS void mark_leaves(std::size_t count, float tint, const uchar* bgr, const uchar* rough,
                                     const float* height_m, const uchar* normal_up,
                                     uchar* __restrict leaves) {
  constexpr float kBlackLevel = 12;
  constexpr float kReddestLeaf = 0.88F;  // green over red
  constexpr float kRedWeight = 2.5F;
  constexpr float kSunlitStoneYellow = 0.14F;
  constexpr Smoothstep kAsRedAsGreen{0.95F, 1};
  constexpr Smoothstep kColoured{0, 0.12F};
  constexpr Smoothstep kRough{1.5F, 6};
  constexpr Smoothstep kRougherThanWalls{14, 26};
  constexpr Smoothstep kOverHeads{1.8F, 2.2F};
  constexpr Smoothstep kOverGround{0.08F, 0.16F};
  constexpr Smoothstep kLow{1.1F, 0.7F};
  constexpr Smoothstep kMound{170, 205};
  constexpr Smoothstep kRougherThanCars{6, 12};
  for (std::size_t i = 0; i < count; ++i) {
    const float blue = static_cast<float>(bgr[3 * i]) / tint;
    const float green = bgr[3 * i + 1];
    const float red = static_cast<float>(bgr[3 * i + 2]) / tint;
    const float greenness =
        wide::min(green - blue, kRedWeight * (green - kReddestLeaf * red)) / (green + kBlackLevel) -
        kSunlitStoneYellow * kAsRedAsGreen(red / (green + 1));
    const float scrub =
        kRougherThanCars(rough[i]) * kOverGround(height_m[i]) * kLow(height_m[i]) * kMound(normal_up[i]);
    const float autumn = kColoured((red - blue) / (red + kBlackLevel)) *
                         wide::max(scrub, kRougherThanWalls(rough[i]) * kOverHeads(height_m[i]));
    leaves[i] = wide::level(255 * wide::max(kColoured(greenness) * kRough(rough[i]), autumn));
  }
}

// Where the sky's edge fills an area, it is that of twigs, and no roof's or wire's. Each cell is `step`
// pixels.
cv::Mat1b find_twigs(const Scene& scene, cv::Size size, cv::Point step) {
  constexpr double kLeastFringe = 0.25;
  constexpr double kFullFringe = 0.5;
  constexpr double kAreaRad = 0.012;
  cv::Mat1f fringe = cv::Mat1f::zeros(size);
  for (int y = 0; y < std::min(static_cast<int>(scene.regions.sky_fringe.size()), size.height * step.y);
       ++y) {
    for (const SkyFringe& pixel : scene.regions.sky_fringe[y])
      fringe(y / step.y, std::min(pixel.x / step.x, size.width - 1)) += 1;
  }
  const int side = 2 * cvCeil(kAreaRad * scene.camera.fx / step.x) + 1;
  cv::blur(fringe, fringe, {side, side});
  cv::Mat1b twigs;
  constexpr double kScale = 255 / (kFullFringe - kLeastFringe);
  fringe.convertTo(twigs, CV_8U, kScale / (step.x * step.y), -kLeastFringe * kScale);
  return twigs;
}

// What is high up and too dark to tell is likely to be what lies round it.
void fill_dark_crowns(const cv::Mat3b& colours, const cv::Mat1f& height_m, const cv::Mat1b& is_solid,
                      double focal, cv::Mat1b& leaves) {
  constexpr Smoothstep kLitLevel{18, 45};
  constexpr Smoothstep kOverCarsM{1.6F, 2.2F};
  constexpr Smoothstep kMostlyLeaves{0.35F, 0.7F};
  constexpr double kSpreadRad = 0.08;
  cv::Mat1f known(leaves.size());
  cv::Mat2f sums(leaves.size());
  for (std::size_t i = 0; i < leaves.total(); ++i) {
    known[0][i] = std::max(kLitLevel(colours[0][i][1]), as_share(leaves[0][i]));
    sums[0][i] = cv::Vec2f(as_share(leaves[0][i]), known[0][i]) * as_share(is_solid[0][i]);
  }
  const int side = 2 * cvCeil(kSpreadRad * focal) + 1;
  cv::blur(sums, sums, {side, side});
  for (std::size_t i = 0; i < leaves.total(); ++i) {
    const float round = kMostlyLeaves(sums[0][i][0] / (sums[0][i][1] + 1e-3F));
    leaves[0][i] = as_level(as_share(leaves[0][i]) + (1 - known[0][i]) * kOverCarsM(height_m[0][i]) * round);
  }
}

cv::Mat1b leaves_by_look(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1b& normal_up,
                         float tint) {
  constexpr double kLeastShare = 0.14;  // of the neighbours; crowns have gaps and shade
  constexpr int kRoughAsTwigs = 16;
  constexpr double kFullShare = 0.54;
  const cv::Mat colours = halved(geometry.grid.colour);
  const cv::Mat1f height_m = halved(geometry.height_m);
  const cv::Mat1b rough = roughness(geometry.steps);
  cv::Mat1b leaves(colours.size());
  mark_leaves(leaves.total(), tint, colours.data, rough[0], height_m[0], halved(normal_up).data, leaves[0]);
  leaves += find_twigs(scene, leaves.size(), 2 * geometry.grid.step) & (rough > kRoughAsTwigs);
  cv::blur(leaves, leaves, {5, 5});
  leaves.convertTo(leaves, CV_8U, 1 / (kFullShare - kLeastShare),
                   -255 * kLeastShare / (kFullShare - kLeastShare));
  fill_dark_crowns(colours, height_m, halved(geometry.inverse_depth > 0), geometry.grid.camera.fx / 2,
                   leaves);
  cv::resize(leaves, leaves, geometry.grid.size());
  return leaves;
}

// `blurs` are of the brightness, each twice as wide as the last, and `below` the same somewhat lower down.
WHITEOUT_WIDE_LOOPS void mark_boughs(int width, std::array<const uchar*, 3> blurs,
                                     std::array<const uchar*, 3> below, const float* inverse_depth,
                                     const uchar* normal_up, float focal, uchar* __restrict boughs) {
  constexpr float kSprayM = 0.1F;
  constexpr Smoothstep kLevel{150, 240};
  constexpr float kOnLevel = 0.6F;  // such as the top of a hedge
  constexpr float kBlackLevel = 30;
  constexpr Smoothstep kFillsSecondBlur{1, 3};  // in cells
  constexpr Smoothstep kFillsThirdBlur{2, 5};
  for (int x = 0; x < width; ++x) {
    const auto contrast = [&](int i) {
      return static_cast<float>(blurs[i][x] - below[i][x]) / (static_cast<float>(below[i][x]) + kBlackLevel);
    };
    const float spray = kSprayM * focal * inverse_depth[x];
    const float sum = lerp(1, 0.5F, kFillsSecondBlur(spray)) * contrast(0) + contrast(1) +
                      lerp(0.6F, 1.4F, kFillsThirdBlur(spray)) * contrast(2) +
                      kOnLevel * kLevel(normal_up[x]);
    boughs[x] = wide::level(SurfaceBuffer::kZero + SurfaceBuffer::kBoughLevels * sum);
  }
}

// The upper side of a spray of leaves is brighter than the shade under it, at every scale.
cv::Mat1b find_boughs(const SurfaceGeometry& geometry, const cv::Mat1b& normal_up) {
  std::array<cv::Mat1b, 4> blurs;
  cv::extractChannel(geometry.grid.guide, blurs[0], 1);
  for (int i = 1; i < 4; ++i) cv::blur(blurs[i - 1], blurs[i], {(2 << i) - 1, (1 << i) + 1});
  cv::Mat1b boughs(geometry.grid.size());
  for (int y = 0; y < boughs.rows; ++y) {
    const auto lower = [&](int i) { return blurs[i + 1][std::min(y + (1 << i), boughs.rows - 1)]; };
    mark_boughs(boughs.cols, {blurs[0][y], blurs[1][y], blurs[2][y]}, {lower(0), lower(1), lower(2)},
                geometry.inverse_depth[y], normal_up[y], static_cast<float>(geometry.grid.camera.fy),
                boughs[y]);
  }
  return boughs;
}

}  // namespace

void find_foliage(const Scene& scene, const SurfaceGeometry& geometry, SurfaceBuffer& surfaces) {
  constexpr float kGamma = 2.2F;
  const float tint = camera_tint(geometry.grid.colour, geometry.own_car);
  surfaces.tint = std::pow(tint, kGamma);
  if (geometry.class_ids.empty()) {
    surfaces.foliage = leaves_by_look(scene, geometry, surfaces.normal_up, tint);
  } else {
    cv::blur((geometry.class_ids == class_id::kVegetation) | (geometry.class_ids == class_id::kTerrain),
             surfaces.foliage, {3, 3});
  }
  surfaces.foliage -= geometry.bare | geometry.own_car;
  surfaces.tops -= 2 * surfaces.foliage;
  surfaces.boughs = find_boughs(geometry, surfaces.normal_up);
}

}  // namespace whiteout
