#include "cover/incline.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/narrow_tops.h"
#include "cover/ranged_tops.h"
#include "depth/class_ids.h"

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
  if (!land.is_exact && rise_m < 0.05F) return is_seen * ramp(0.5F, 0.8F, land.recession(y, x));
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
  const float noise = land.is_exact ? 0.003F : 0.2F;
  const float up =
      -normal.dot(land.ground_from_camera.linear().row(2)) / std::sqrt(normal.squaredNorm() + noise * noise);
  // A windscreen is as flat as a roof, but at a car's height.
  const float steepest =
      blend_of(0.5F, land.is_exact ? 0.86F : 0.8F, ramp(0.95F, 1.1F, rise_m) * ramp(2.4F, 1.9F, rise_m));
  const float share = ramp(steepest, steepest + 0.1F, up);
  if (land.is_exact) return share;
  return share * is_seen * ramp(3, 2, normal.norm());  // a soft outline passes for a flat top
}

// Stereo sees through a car's windows here and there, and the ramp that this leaves passes for a small top.
void drop_tops_in_windows(const Survey& land, cv::Mat1b& share) {
  cv::Mat1b high(share.size(), 0);
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x)
      if (share(y, x) != 0 && land.rise_m(y, x) > 0.75F) std::swap(high(y, x), share(y, x));
  }
  drop_narrow_tops(land, high);
  share |= high;
}

}  // namespace

cv::Mat1b incline(const Survey& land) {
  cv::Mat1f inverse = land.is_exact ? land.inverse_depth : cv::Mat1f();
  const cv::Matx13f third = cv::Matx13f::all(1.0F / 3);
  if (!land.is_exact) cv::sepFilter2D(land.inverse_depth, inverse, -1, third, third);
  cv::Mat1b share(inverse.size(), 0);
  const cv::Mat1b ranged = land.ranged.empty() ? cv::Mat1b() : ranged_tops(land);
  const bool has_rings = !ranged.empty();
  parallel_rows(share.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      // A top that is worth its snow is two cells wide.
      for (int x = 0; x < share.cols; x += 2) {
        if (land.inverse_depth(y, x) == 0) continue;
        // A low hedge is too rough for the rings to tell.
        const uchar filled =
            !has_rings || land.rise_m(y, x) < 0.55F ? as_level(incline_at(land, inverse, x, y)) : 0;
        share(y, x) = share(y, std::min(x + 1, share.cols - 1)) =
            has_rings ? std::max(filled, ranged(y, x)) : filled;
      }
    }
  });
  if (!land.is_exact) cv::morphologyEx(share, share, cv::MORPH_OPEN, reach(4, 1));  // specks are noise
  if (!land.is_exact && !has_rings) drop_tops_in_windows(land, share);
  const auto heed = [&](const cv::Mat1b& labels, const auto& rule) {
    if (!labels.empty()) std::transform(labels[0], labels[0] + labels.total(), share[0], share[0], rule);
  };
  heed(land.things, [](uchar thing, uchar own) -> uchar {
    return thing == kVehicleTop ? 255 : thing == kNoThing || thing == kVehicle ? own : 0;
  });
  heed(land.class_ids, [](uchar id, uchar own) -> uchar { return class_id::stays_bare(id) ? 0 : own; });
  return share;
}

}  // namespace whiteout
