#include "cover/foliage.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"
#include "scene/class_ids.h"

namespace whiteout {

// A road is grey. Sun and shade colour it along the axis from red to blue; what is green is the camera's.
cv::Vec3f camera_tint(const cv::Mat3b& colour, const cv::Mat1b& own_car) {
  const cv::Size size = colour.size();
  const cv::Rect road(size.width * 2 / 5, size.height * 3 / 4, (size.width + 4) / 5, (size.height + 3) / 4);
  const cv::Scalar grey = cv::mean(colour(road), ~own_car(road)) + cv::Scalar::all(8);
  const auto others = static_cast<float>(std::clamp((grey[0] + grey[2]) / (2 * grey[1]), 0.88, 1.0));
  return {others, 1, others};
}

cv::Mat1b roughness(const ColourSteps& steps) {
  cv::Mat1b least = cv::Mat(cv::min(cv::Mat(steps.right), cv::Mat(steps.down)));
  // The last row and column have no step of their own.
  if (least.rows > 1) least.row(least.rows - 2).copyTo(least.row(least.rows - 1));
  if (least.cols > 1) least.col(least.cols - 2).copyTo(least.col(least.cols - 1));
  cv::Mat1b rough;
  cv::medianBlur(halved(least), rough, 3);
  return rough;
}

// Green to yellow, and rough: paint of that colour is smooth.
cv::Mat1b find_leaves(const SurfaceGeometry& geometry, const cv::Mat1b& rough) {
  const cv::Mat3b colours = halved(geometry.grid.colour);
  const float blue = 1 / geometry.tint[0];
  const float red = 1 / geometry.tint[2];
  const bool has_labels = !geometry.class_ids.empty();
  cv::Mat1b share(colours.size(), 0);
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      if (has_labels) {
        const int id = geometry.class_ids(2 * y, 2 * x);
        share(y, x) = id == class_id::kVegetation || id == class_id::kTerrain ? 255 : 0;
        continue;
      }
      if (rough(y, x) < 2 || geometry.bare(2 * y, 2 * x) != 0) continue;
      const cv::Vec3f c = colours(y, x);
      const float green = std::min(c[1] - blue * c[0], 2.5F * (c[1] - 0.88F * red * c[2])) / (c[1] + 12);
      const float sunlit =
          0.14F * smoothstep(0.95F, 1.0F, red * c[2] / (c[1] + 1));  // stone in the sun is yellow too
      float leaves = smoothstep(0, 0.12F, green - sunlit) * smoothstep(1.5F, 6, rough(y, x));
      // Autumn leaves and copper beeches: high up, of any colour but a cool one, and rougher than any wall.
      const float warm = (red * c[2] - blue * c[0]) / (c[2] + 12);
      if (rough(y, x) > 14 && geometry.rise_m(2 * y, 2 * x) > 2)
        leaves = std::max(leaves, smoothstep(0, 0.12F, warm) * smoothstep(14, 26, rough(y, x)));
      share(y, x) = as_level(leaves);
    }
  }
  cv::blur(share, share, {3, 3});
  share.convertTo(share, CV_8U, 1 / 0.4, -255 * 0.14 / 0.4);
  return share;
}

namespace {

cv::Mat1b find_scrub(const SurfaceGeometry& geometry, const cv::Mat1b& rough, const cv::Mat1b& leaves,
                     const cv::Mat1b& tops) {
  const cv::Mat3b colours = halved(geometry.grid.colour);
  // A sunlit stone wall is as rough and as brown, but is upright.
  cv::Mat1b mound;
  cv::blur(tops, mound, {15, 7});
  cv::Mat1b share(rough.size(), 0);
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      const float rise_m = geometry.rise_m(2 * y, 2 * x);
      if (rise_m < 0.1F || rise_m > 1.5F || geometry.bare(2 * y, 2 * x) != 0) continue;
      float own = as_share(leaves(y, x));
      if (geometry.class_ids.empty()) {
        const cv::Vec3f c(cv::Vec3f(colours(y, x)).div(geometry.tint).val);
        own = std::max(own, smoothstep(-0.02F, 0.06F, (c[1] - c[0]) / (c[1] + 12)) *
                                smoothstep(1.6F, 1.3F, c[2] / (c[1] + 1)) * smoothstep(3, 7, rough(y, x)) *
                                smoothstep(10, 50, mound(y, x)));
      }
      share(y, x) = as_level(own * smoothstep(0.1F, 0.22F, rise_m) * smoothstep(1.5F, 1, rise_m));
    }
  }
  cv::blur(share, share, {5, 3});
  return share.setTo(0, halved(geometry.bare) | (rough < 4));
}

WHITEOUT_WIDE_LOOPS void fade(std::size_t count, float dormancy, const uchar* foliage,
                              uchar* __restrict blues, uchar* __restrict greens, uchar* __restrict reds) {
  for (std::size_t i = 0; i < count; ++i) {
    const float blue = blues[i];
    const float green = greens[i];
    const float red = reds[i];
    // The mask is coarser than a leaf, and a pixel that is bluer than green is none.
    const float share =
        dormancy * wide::smoothstep(0, 128, foliage[i]) * wide::smoothstep(-12, 2, green - blue);
    const float grey = 0.93F * (0.114F * blue + 0.587F * green + 0.299F * red);
    const float straw = 0.03F * grey + 0.25F * wide::max(0, green - blue);
    blues[i] = wide::level(lerp(blue, grey - 1.2F * straw, share));
    greens[i] = wide::level(lerp(green, grey - 0.1F * straw, share));
    reds[i] = wide::level(lerp(red, grey + 0.65F * straw, share));
  }
}

}  // namespace

cv::Mat1b find_twigs(const Scene& scene) {
  const int step = std::max(2, cvRound(scene.camera.fx / 120));
  cv::Mat1f shares = cv::Mat1f::zeros(scene.image.rows / step + 1, scene.image.cols / step + 1);
  for (int y = 0; y < std::ssize(scene.regions.sky_fringe); ++y) {
    for (const SkyFringe& pixel : scene.regions.sky_fringe[y]) shares(y / step, pixel.x / step) += 1;
  }
  cv::blur(shares, shares, {3, 3});
  cv::Mat1b twigs;
  shares.convertTo(twigs, CV_8U, 255 / (0.2 * step * step), -255);
  return enlarged(twigs, scene.image.size());
}

void fade_leaves(const cv::Mat1b& foliage, double dormancy, Planes& image) {
  fade(foliage.total(), static_cast<float>(dormancy), foliage[0], image[0][0], image[1][0], image[2][0]);
}

void add_scrub(const SurfaceGeometry& geometry, const cv::Mat1b& rough, const cv::Mat1b& leaves,
               const cv::Mat1b& tops, Surfaces& surfaces) {
  const cv::Mat1b scrub = find_scrub(geometry, rough, leaves, tops);
  const auto between = [&](double from, double to) {
    cv::Mat1b share;
    scrub.convertTo(share, CV_8U, 1 / (to - from), -255 * from / (to - from));
    return share;
  };
  const cv::Size size = geometry.image.size();
  // Tufts come in before the flat top goes, or a seam would show between them.
  const cv::Mat1b tufted = between(0.15, 0.4);
  surfaces.foliage = cv::max(cv::Mat(surfaces.foliage), cv::Mat(enlarged(tufted, size)));
  surfaces.tops -= enlarged(between(0.4, 0.6), size);
  cv::Mat1b level;
  cv::blur(tops, level, {7, 5});
  surfaces.tufts = enlarged(cv::Mat(tufted.mul(0.7 * level + 76, 1.0 / 255)), size);
}

}  // namespace whiteout
