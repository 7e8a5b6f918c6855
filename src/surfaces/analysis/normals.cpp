#include "surfaces/analysis/normals.h"

#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "core/wide_loops.h"
#include "scene/smoother.h"

namespace whiteout {
namespace {

// The gentler of the slopes to either side, as the other may cross an outline; 0 at a ridge.
[[gnu::always_inline]] inline float minmod(float before, float own, float after) {
  const float a = own - before;
  const float b = after - own;
  return wide::max(0, wide::min(a, b)) + wide::min(0, wide::max(a, b));
}

struct NormalRow {
  const float* inverse_depth;  // with a margin of `span` all round
  std::ptrdiff_t stride;
  int span;
  float below;  // the principal point, in cells
};

// A plane's inverse depth is its normal over its distance, times the ray. Noise gives a far wall a short
// normal that points anywhere; `prior` is added towards the camera, and makes those face it.
WHITEOUT_WIDE_LOOPS void normals_of_row(int width, NormalRow in, const Intrinsics& camera,
                                        const Eigen::Matrix3f& ground_from_camera, float prior,
                                        uchar* __restrict up, uchar* __restrict left) {
  const auto [fx, fy, cx] = as_floats({camera.fx, camera.fy, camera.cx});
  const Eigen::Matrix3f turn = ground_from_camera;  // NOLINT(performance-unnecessary-copy-initialization)
  const float per_span = 1 / static_cast<float>(in.span);
  for (int x = 0; x < width; ++x) {
    const float* const own = in.inverse_depth + x;
    const float per_x = per_span * minmod(own[-in.span], *own, own[in.span]);
    const float per_y = per_span * minmod(own[-in.span * in.stride], *own, own[in.span * in.stride]);
    const float nx = fx * per_x;
    const float ny = fy * per_y;
    const float nz = *own - per_x * (static_cast<float>(x) - cx) - per_y * in.below;
    const float scale = (1 - SurfaceBuffer::kZero) / std::sqrt(nx * nx + ny * ny + nz * nz + prior * prior);
    left[x] =
        wide::level(SurfaceBuffer::kZero + scale * (turn(1, 0) * nx + turn(1, 1) * ny + turn(1, 2) * nz));
    up[x] = wide::level(SurfaceBuffer::kZero + scale * (turn(2, 0) * nx + turn(2, 1) * ny + turn(2, 2) * nz));
  }
}

// Snow stays on slopes of up to 55 degrees. Filled-in depth tells a slope only near by and from above, and
// makes one of the view through a window.
WHITEOUT_WIDE_LOOPS void mark_tops(std::size_t count, float noise, const uchar* normal_up,
                                   const float* height_m, const float* ahead_m, const uchar* uncertainty,
                                   uchar* __restrict tops) {
  constexpr float kSteepestUp = 0.52F;
  constexpr float kSteepestGlassUp = 0.86F;  // so a windscreen stays clear
  constexpr float kSteepestNoisyUp = 0.68F;
  constexpr float kSoftness = 0.1F;
  constexpr Smoothstep kOffTheGround{0.12F, 0.2F};
  constexpr Smoothstep kAtWindows{0.95F, 1.1F};
  constexpr Smoothstep kUnderCarRoofs{2.4F, 1.9F};
  constexpr Smoothstep kNear{22, 14};
  constexpr Smoothstep kCertain{16, 8};
  for (std::size_t i = 0; i < count; ++i) {
    const float up = static_cast<float>(normal_up[i]) * (1 / SurfaceBuffer::kZero) - 1;
    const float at_windows = kAtWindows(height_m[i]);
    const float steepest = lerp(lerp(kSteepestUp, kSteepestNoisyUp, noise), kSteepestGlassUp,
                                at_windows * kUnderCarRoofs(height_m[i]));
    const float trust = lerp(1, kNear(ahead_m[i]) * (1 - at_windows) * kCertain(uncertainty[i]), noise);
    tops[i] =
        wide::level(255 * trust * kOffTheGround(height_m[i]) * wide::smoothstep(0, kSoftness, up - steepest));
  }
}

// What recedes under something as near is seen through a window.
void drop_roofed_tops(const SurfaceGeometry& geometry, int span, cv::Mat1b& tops) {
  constexpr float kTallestWindowM = 0.8F;
  const cv::Rect box = cv::boundingRect(tops);
  for (int y = box.y; y < box.br().y; ++y) {
    for (int x = box.x; x < box.br().x; ++x) {
      if (tops(y, x) == 0) continue;
      const float own = geometry.inverse_depth(y, x);
      for (int row = std::max(0, y - cvRound(kTallestWindowM * geometry.grid.camera.fy * own));
           row < y - span; row += 2) {
        if (geometry.inverse_depth(row, x) > own) tops(y, x) = 0;
      }
    }
  }
}

// A narrow top is a head, a sill, a mirror, or an error of the depth.
void drop_narrow_tops(const SurfaceGeometry& geometry, cv::Mat1b& tops) {
  constexpr double kLeastWidthM = 0.7;
  constexpr double kLeastAreaM2 = 0.06;  // as the camera sees it
  const cv::Mat1b is_top = tops > 100;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(is_top, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  cv::Mat1b broad(tops.size(), 0);
  for (int i = 0; i < std::ssize(outlines); ++i) {
    const cv::Rect box = cv::boundingRect(outlines[i]);
    const double cells_per_m =
        geometry.grid.camera.fx * cv::mean(geometry.inverse_depth(box), is_top(box))[0];
    if (box.width > kLeastWidthM * cells_per_m &&
        cv::countNonZero(is_top(box)) > kLeastAreaM2 * cells_per_m * cells_per_m)
      cv::drawContours(broad, outlines, i, 255, cv::FILLED);
  }
  tops &= broad;
}

}  // namespace

void find_normals(const SurfaceGeometry& geometry, SurfaceBuffer& surfaces) {
  constexpr float kNoisySpanCells = 4;
  constexpr std::array kPriorPerM{0.003F, 0.12F};  // without noise, and with
  const int span = cvRound(lerp(1, kNoisySpanCells, geometry.noise));
  cv::Mat1f padded;
  cv::copyMakeBorder(geometry.inverse_depth, padded, span, span, span, span, cv::BORDER_REPLICATE);
  const cv::Matx13f third = cv::Matx13f::all(1.0F / 3);
  if (span > 1) cv::sepFilter2D(padded, padded, -1, third, third);
  const cv::Size size = geometry.grid.size();
  for (cv::Mat1b* plane : {&surfaces.normal_up, &surfaces.normal_left, &surfaces.tops}) plane->create(size);
  for (int y = 0; y < size.height; ++y) {
    normals_of_row(
        size.width,
        {&padded(y + span, span), padded.cols, span, static_cast<float>(y - geometry.grid.camera.cy)},
        geometry.grid.camera, geometry.axes.from_camera.linear(),
        lerp(kPriorPerM[0], kPriorPerM[1], geometry.noise), surfaces.normal_up[y], surfaces.normal_left[y]);
  }
  mark_tops(size.area(), geometry.noise, surfaces.normal_up[0], geometry.height_m[0], geometry.ahead_m[0],
            geometry.uncertainty[0], surfaces.tops[0]);
  if (span > 1) {
    drop_roofed_tops(geometry, span, surfaces.tops);
    cv::morphologyEx(surfaces.tops, surfaces.tops, cv::MORPH_OPEN, box_kernel(span, 1));
  }
  drop_narrow_tops(geometry, surfaces.tops);
  // Filled-in depth shows a top in patches, which spread as far as the image is even.
  if (const cv::Rect box = cv::boundingRect(surfaces.tops); span > 1 && !box.empty()) {
    constexpr float kSpreadCells = 14;
    constexpr float kColourScale = 10;
    constexpr double kSurest = SurfaceBuffer::kSureTop - 1;
    const cv::Rect near = widen_box(box, cvRound(2 * kSpreadCells), size);
    Links links =
        make_links({geometry.steps.right(near), geometry.steps.down(near)}, {}, kColourScale, 1e-4F);
    cv::Mat1f spread = surfaces.tops(near);
    smooth(links, {kSpreadCells, kSpreadCells / 3}, 2, spread);
    cv::Mat(cv::min(spread, kSurest)).convertTo(surfaces.tops(near), CV_8U);
  }
  surfaces.tops -= geometry.bare;
}

}  // namespace whiteout
