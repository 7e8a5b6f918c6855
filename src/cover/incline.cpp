#include "cover/incline.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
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

bool is_tile_red(const cv::Vec3f& c, const cv::Vec3f& tint) {
  const float red = c[2] / tint[2];
  return red > 1.16F * c[1] + 2 && c[2] > 1.12F * c[0] + 2 && red < 2.2F * c[1];  // paint is redder
}

// Lidar does not reach a roof, and stereo cannot tell its pitch. It is known by its tiles: a patch of red
// that starts at the skyline, and ends well above the street.
void add_tiled_roofs(const Survey& land, cv::Mat1b& share) {
  const int rows = std::clamp(cvRound(land.grid.camera.cy), 1, share.rows);
  cv::Mat3b calm;
  cv::medianBlur(land.grid.colour.rowRange(0, rows), calm, 3);
  cv::Mat1b red(calm.size());
  std::transform(calm[0], calm[0] + calm.total(), red[0],
                 [&](const cv::Vec3b& c) { return is_tile_red(c, land.tint) ? 255 : 0; });
  cv::morphologyEx(red, red, cv::MORPH_CLOSE, reach(1, 1));
  cv::morphologyEx(red, red, cv::MORPH_OPEN, reach(1, 1));
  struct Patch {
    int cells = 0;
    int tops = 0;
    int on_skyline = 0;
    int low = 0;
    float tallest_m = 0;
    int rough = 0;
  };
  cv::Mat1i index;
  std::vector<Patch> patches(cv::connectedComponents(red, index, 4));
  for (int x = 0; x < red.cols; ++x) {
    for (int y = 0, top = 0; y < rows; ++y) {
      if (red(y, x) == 0) continue;
      Patch& patch = patches[index(y, x)];
      ++patch.cells;
      if (y == 0 || red(y - 1, x) == 0) {
        top = y;
        ++patch.tops;
        patch.on_skyline += land.inverse_depth(std::max(0, y - 4), x) == 0 ? 1 : 0;
      }
      patch.low += land.points_m(y, x)[2] < 2.2F ? 1 : 0;
      patch.rough += x > 0 && red(y, x - 1) != 0 && colour_distance(calm(y, x), calm(y, x - 1)) > 50 ? 1 : 0;
      if (const float inverse = land.inverse_depth(y, x); inverse > 0)
        patch.tallest_m =
            std::max(patch.tallest_m, static_cast<float>((y - top) / land.grid.camera.fy / inverse));
    }
  }
  // Brick goes down to the street, and autumn leaves are rough.
  const auto is_roof = [](const Patch& p) {
    return p.tops >= 6 && 4 * p.on_skyline > p.tops && 20 * p.low < p.cells && p.tallest_m < 9 &&
           5 * p.rough < p.cells;
  };
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < red.cols; ++x)
      share(y, x) = red(y, x) != 0 && is_roof(patches[index(y, x)]) ? 255 : share(y, x);
  }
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
  if (!land.is_exact) {
    cv::morphologyEx(share, share, cv::MORPH_OPEN, reach(4, 1));  // specks are noise
    add_tiled_roofs(land, share);
  }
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
