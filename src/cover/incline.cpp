#include "cover/incline.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"

namespace whiteout {
namespace {

// The gentler of the slopes to either side: the other may cross an outline.
float gentler(float before, float own, float after) {
  const float a = own - before;
  const float b = after - own;
  return a * b <= 0 ? 0 : std::copysign(std::min(std::abs(a), std::abs(b)), a);
}

float incline_at(const Survey& land, const cv::Mat1f& inverse, int x, int y) {
  const Intrinsics& k = land.grid.camera;
  const float own = inverse(y, x);
  const float rise_m = land.rise_m(y, x);
  // Filled-in depth tells no slope far off, nor of what is seen edge-on or from below.
  const float is_seen = land.is_exact ? 1
                                      : ramp(22, 14, land.points_m(y, x)[0]) *
                                            ramp(0, 0.3F, land.camera_height_m() - land.points_m(y, x)[2]);
  if (is_seen == 0) return 0;
  if (rise_m < 0.15F) return 0;  // that is ground
  const int span =
      land.is_exact ? 1 : std::clamp(static_cast<int>(static_cast<float>(k.fy) * own * 0.1F), 3, 8);
  const auto at = [&](int dx, int dy) {
    return inverse(std::clamp(y + dy, 0, inverse.rows - 1), std::clamp(x + dx, 0, inverse.cols - 1));
  };
  const double per_y = gentler(at(0, -span), own, at(0, span)) / static_cast<float>(span);
  if (per_y <= 0) return 0;
  const double per_x = gentler(at(-span, 0), own, at(span, 0)) / static_cast<float>(span);
  // The normal, over the distance of the surface's plane from the camera.
  const Eigen::Vector3f normal =
      Eigen::Vector3d(k.fx * per_x, k.fy * per_y, own - per_x * (x - k.cx) - per_y * (y - k.cy))
          .cast<float>();
  // Noise gives a far wall a short normal that points anywhere. Added to the length, it makes those upright.
  const float noise = land.is_exact ? 0.003F : 0.12F;
  const float up =
      -normal.dot(land.ground_from_camera.linear().row(2)) / std::sqrt(normal.squaredNorm() + noise * noise);
  // A windscreen is as flat as a roof, but at a car's height.
  const float steepest =
      blend_of(0.5F, land.is_exact ? 0.86F : 0.8F, ramp(0.95F, 1.1F, rise_m) * ramp(2.4F, 1.9F, rise_m));
  const float share = ramp(steepest, steepest + 0.1F, up);
  if (land.is_exact || share == 0) return share;
  // What recedes under something as near is seen through a window.
  for (int row = std::max(0, y - cvRound(0.6F * k.fy * own)); row < y - span; ++row) {
    if (inverse(row, x) > own) return 0;
  }
  return share * is_seen * ramp(3, 2, normal.norm());  // a soft outline passes for a flat top
}

// Clears the tops that are under 70 cm wide: a head, a sill, a mirror, or an error of the depth.
void drop_narrow_tops(const Survey& land, cv::Mat1b& share) {
  const cv::Mat1b is_top = share > 102;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(is_top, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  cv::Mat1b broad(share.size(), 0);
  for (int i = 0; i < std::ssize(outlines); ++i) {
    const cv::Rect box = cv::boundingRect(outlines[i]);
    const double cells_per_m = land.grid.camera.fx * cv::mean(land.inverse_depth(box), is_top(box))[0];
    if (box.width > 0.7 * cells_per_m && cv::countNonZero(is_top(box)) > 0.06 * cells_per_m * cells_per_m)
      cv::drawContours(broad, outlines, i, 255, cv::FILLED);
  }
  share &= broad;
}

}  // namespace

cv::Mat1b incline(const Survey& land) {
  cv::Mat1f inverse = land.is_exact ? land.inverse_depth : cv::Mat1f();
  const cv::Matx13f third = cv::Matx13f::all(1.0F / 3);
  if (!land.is_exact) cv::sepFilter2D(land.inverse_depth, inverse, -1, third, third);
  cv::Mat1b share(inverse.size(), 0);
  parallel_rows(share.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      // A top that is worth its snow is two cells wide.
      for (int x = 0; x < share.cols; x += 2) {
        if (land.inverse_depth(y, x) == 0) continue;
        share(y, x) = share(y, std::min(x + 1, share.cols - 1)) = as_level(incline_at(land, inverse, x, y));
      }
    }
  });
  if (!land.is_exact) cv::morphologyEx(share, share, cv::MORPH_OPEN, reach(4, 1));  // specks are noise
  drop_narrow_tops(land, share);
  share.setTo(0, land.bare);
  return share;
}

}  // namespace whiteout
