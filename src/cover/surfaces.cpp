#include "cover/surfaces.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "cover/enlarge.h"
#include "cover/foliage.h"
#include "scene/class_ids.h"
#include "scene/smoother.h"
#include "scene/upsample.h"

namespace whiteout {
namespace {

// The gentler of the slopes to either side: the other may cross an outline.
float gentler(float before, float own, float after) {
  const float a = own - before;
  const float b = after - own;
  return a * b <= 0 ? 0 : std::copysign(std::min(std::abs(a), std::abs(b)), a);
}

float incline_at(const SurfaceGeometry& geometry, const cv::Mat1f& inverse, int x, int y) {
  const Intrinsics& k = geometry.grid.camera;
  const float own = inverse(y, x);
  const float rise_m = geometry.rise_m(y, x);
  // Filled-in depth tells no slope far off, nor of what is seen edge-on or from below.
  const float is_seen =
      geometry.is_exact ? 1
                        : smoothstep(22, 14, geometry.points_m(y, x)[0]) *
                              smoothstep(0, 0.3F, geometry.camera_height_m() - geometry.points_m(y, x)[2]);
  if (is_seen == 0) return 0;
  if (rise_m < 0.15F) return 0;  // that is ground
  const int span =
      geometry.is_exact ? 1 : std::clamp(static_cast<int>(static_cast<float>(k.fy) * own * 0.1F), 3, 8);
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
  const float noise = geometry.is_exact ? 0.003F : 0.12F;
  const float up = -normal.dot(geometry.ground_from_camera.linear().row(2)) /
                   std::sqrt(normal.squaredNorm() + noise * noise);
  // A windscreen is as flat as a roof, but at a car's height.
  const float steepest = lerp(0.5F, geometry.is_exact ? 0.86F : 0.8F,
                              smoothstep(0.95F, 1.1F, rise_m) * smoothstep(2.4F, 1.9F, rise_m));
  const float share = smoothstep(steepest, steepest + 0.1F, up);
  if (geometry.is_exact || share == 0) return share;
  // What recedes under something as near is seen through a window.
  for (int row = std::max(0, y - cvRound(0.6F * k.fy * own)); row < y - span; ++row) {
    if (inverse(row, x) > own) return 0;
  }
  return share * is_seen * smoothstep(3, 2, normal.norm());  // a soft outline passes for a flat top
}

// Clears the tops that are under 70 cm wide: a head, a sill, a mirror, or an error of the depth.
void drop_narrow_tops(const SurfaceGeometry& geometry, cv::Mat1b& share) {
  const cv::Mat1b is_top = share > 102;
  std::vector<std::vector<cv::Point>> outlines;
  cv::findContours(is_top, outlines, cv::RETR_EXTERNAL, cv::CHAIN_APPROX_SIMPLE);
  cv::Mat1b broad(share.size(), 0);
  for (int i = 0; i < std::ssize(outlines); ++i) {
    const cv::Rect box = cv::boundingRect(outlines[i]);
    const double cells_per_m =
        geometry.grid.camera.fx * cv::mean(geometry.inverse_depth(box), is_top(box))[0];
    if (box.width > 0.7 * cells_per_m && cv::countNonZero(is_top(box)) > 0.06 * cells_per_m * cells_per_m)
      cv::drawContours(broad, outlines, i, 255, cv::FILLED);
  }
  share &= broad;
}

}  // namespace

cv::Mat1b incline(const SurfaceGeometry& geometry) {
  cv::Mat1f inverse = geometry.is_exact ? geometry.inverse_depth : cv::Mat1f();
  const cv::Matx13f third = cv::Matx13f::all(1.0F / 3);
  if (!geometry.is_exact) cv::sepFilter2D(geometry.inverse_depth, inverse, -1, third, third);
  cv::Mat1b share(inverse.size(), 0);
  parallel_rows(share.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      // A top that is worth its snow is two cells wide.
      for (int x = 0; x < share.cols; x += 2) {
        if (geometry.inverse_depth(y, x) == 0) continue;
        share(y, x) = share(y, std::min(x + 1, share.cols - 1)) =
            as_level(incline_at(geometry, inverse, x, y));
      }
    }
  });
  if (!geometry.is_exact)
    cv::morphologyEx(share, share, cv::MORPH_OPEN, box_kernel(4, 1));  // specks are noise
  drop_narrow_tops(geometry, share);
  share.setTo(0, geometry.bare);
  return share;
}

namespace {

// How far over its level the ground itself may rise in each cell. A kerb recedes as the road does, and grass
// is rough; a foot, a wheel or a pole is upright, and gets hardly any leeway.
cv::Mat1f ground_tolerance_m(const SurfaceGeometry& geometry, const cv::Mat1b& foliage) {
  const cv::Mat1b green = sample_cells(foliage, geometry.grid);
  cv::Mat1f tolerance_m(geometry.grid.size());
  for (int y = 0; y < tolerance_m.rows; ++y) {
    for (int x = 0; x < tolerance_m.cols; ++x) {
      const float recession = geometry.recession(y, x);
      tolerance_m(y, x) = 0.03F + 0.1F * as_share(green(y, x)) +
                          (0.1F + 0.002F * std::min(geometry.points_m(y, x)[0], 80.0F)) *
                              smoothstep(0.05F, 0.45F, recession) * smoothstep(1.8F, 1.15F, recession);
    }
  }
  return tolerance_m;
}

float ground_share(float rise_m, float tolerance_m) {
  return smoothstep(1.8F * tolerance_m, 0.8F * tolerance_m, rise_m);
}

// `up_at_0` and `up_per_x` give the rise of each pixel's ray.
WHITEOUT_WIDE_LOOPS void mark_ground(int width, const float* depth_m, float up_at_0, float up_per_x,
                                     const float* camera_rise_m, const float* tolerance_m,
                                     uchar* __restrict ground) {
  for (int x = 0; x < width; ++x) {
    const float rise_m = camera_rise_m[x] + (depth_m[x] < kSkyFromM ? depth_m[x] : kSkyFromM) *
                                                (up_at_0 + up_per_x * static_cast<float>(x));
    ground[x] = as_level(ground_share(rise_m, tolerance_m[x]));
  }
}

// Exact depth gives each pixel's height, and with it the outline to the pixel.
cv::Mat1b exact_ground(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1f& tolerance_m) {
  const cv::Point step = geometry.grid.step;
  const cv::Mat1f& depth = scene.depth_m;
  const Eigen::Vector3f up = geometry.ground_from_camera.linear().row(2);
  const auto per_x = static_cast<float>(up.x() / scene.camera.fx);
  std::vector<int> columns(depth.cols);
  for (int x = 0; x < depth.cols; ++x) columns[x] = std::min(x / step.x, geometry.level_m.cols - 1);
  cv::Mat1b ground(depth.size());
  parallel_rows(depth.rows, [&](int first, int end) {
    cv::Mat1f wide(2, depth.cols);  // the camera's rise and the tolerance, for each pixel
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, geometry.level_m.rows - 1);
      for (int x = 0; x < depth.cols && (y == first || y % step.y == 0); ++x) {
        wide[0][x] = geometry.camera_height_m() - geometry.level_m[row][columns[x]];
        wide[1][x] = tolerance_m[row][columns[x]];
      }
      if (!geometry.rays.is_pinhole()) {
        for (int x = 0; x < depth.cols; ++x)
          mark_ground(1, &depth(y, x), geometry.ray_at(scene.camera, x, y).z(), 0, &wide(0, x), &wide(1, x),
                      &ground(y, x));
        continue;
      }
      const auto at_0 = static_cast<float>(up.y() * (y - scene.camera.cy) / scene.camera.fy + up.z() -
                                           per_x * scene.camera.cx);
      mark_ground(depth.cols, depth[y], at_0, per_x, wide[0], wide[1], ground[y]);
    }
  });
  return ground;
}

// For each cell, by the scene's own word, by its height, or by its label.
cv::Mat1f ground_in_cells(const Scene& scene, const SurfaceGeometry& geometry, const cv::Mat1f& tolerance_m) {
  cv::Mat1f share(geometry.grid.size(), 0.0F);
  const bool is_told = !scene.regions.ground.empty();
  const bool has_labels = !geometry.class_ids.empty();
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      if (geometry.own_car(y, x) != 0) share(y, x) = 1;  // the road goes on behind it
      if (geometry.inverse_depth(y, x) == 0 || geometry.bare(y, x) != 0) continue;
      const float told = is_told ? as_share(scene.regions.ground(y, x)) *
                                       smoothstep(0.2F, 0.6F, geometry.recession(y, x)) *
                                       smoothstep(4, 2.4F, geometry.recession(y, x))
                                 : 0;
      share(y, x) = std::max(told, ground_share(geometry.rise_m(y, x), tolerance_m(y, x)));
      // What is low but does not recede is a foot or a wheel.
      if (is_told)
        share(y, x) *= std::max(smoothstep(0, 0.5F, as_share(scene.regions.ground(y, x))),
                                smoothstep(0.5F, 0.8F, geometry.recession(y, x)));
      if (has_labels && class_id::is_ground(geometry.class_ids(y, x))) share(y, x) = 1;
      if (has_labels && class_id::is_traffic(geometry.class_ids(y, x))) share(y, x) = 0;
    }
  }
  return share;
}

// Filled-in depth only votes, and the image's edges draw the outlines: of the ground, and in `tops`.
cv::Mat1b voted_ground(const SurfaceGeometry& geometry, const ColourSteps& steps, const cv::Mat1f& share,
                       cv::Mat1b& tops) {
  cv::Mat1b ground(geometry.image.size(), 0);
  const cv::Rect box = cv::boundingRect(share > 0.5);
  if (box.empty()) return ground;
  const cv::Range rows(std::max(0, box.y - 12), share.rows);
  const Grid low{geometry.grid.step, geometry.grid.camera, geometry.grid.colour.rowRange(rows),
                 geometry.grid.guide.rowRange(rows)};
  cv::Mat4f votes(low.size());
  const std::span cells(votes[0], votes.total());
  const float* const shares = share[rows.start];
  uchar* const low_tops = tops[rows.start];
  for (std::size_t i = 0; i < cells.size(); ++i)
    cells[i] = {shares[i], static_cast<float>(low_tops[i]), 0, 0};
  smooth(make_links({steps.right.rowRange(rows), steps.down.rowRange(rows)}, {}, 12, 1e-3F), {2, 3}, 1,
         votes);
  cv::Mat1f above_one(low.size());
  float* const voted = above_one[0];
  for (std::size_t i = 0; i < cells.size(); ++i) {
    // A leg or a wheel has few votes against all the ground round it.
    const auto [y, x] = std::div(static_cast<int>(i) + rows.start * share.cols, share.cols);
    const float upright = (1 - shares[i]) * smoothstep(0.5F, 0.15F, geometry.recession(y, x));
    voted[i] = 1 + cells[i][0] * (1 - upright);
    low_tops[i] = cv::saturate_cast<uchar>(cells[i][1]);
  }
  // With the contrast that smoothing took.
  const cv::Range pixels(rows.start * cvRound(low.step.y), ground.rows);
  upsample_along_edges(geometry.image.rowRange(pixels), low, above_one, {})
      .convertTo(ground.rowRange(pixels), CV_8U, 255 / 0.45, -255 * 1.33 / 0.45);
  return ground;
}

cv::Mat1b find_bare(const Scene& scene, const SurfaceGeometry& geometry) {
  cv::Mat1b bare(scene.depth_m.size());
  for (int y = 0; y < bare.rows; ++y) {
    std::transform(scene.depth_m[y], scene.depth_m[y] + bare.cols, bare[y],
                   [](float m) { return (m > kSkyFromM) != (m == 0) ? 255 : 0; });
  }
  if (!scene.regions.own_car.empty()) {
    bare += scene.regions.own_car;
  } else if (cv::countNonZero(geometry.own_car) > 0) {
    cv::Mat1b near_car;
    cv::dilate(geometry.own_car, near_car, box_kernel(1, 1));
    cv::resize(near_car, near_car, bare.size(), 0, 0, cv::INTER_NEAREST);
    bare |= near_car & (scene.depth_m < 3);
  }
  if (!scene.regions.class_ids.empty()) {
    std::transform(scene.regions.class_ids[0], scene.regions.class_ids[0] + bare.total(), bare[0], bare[0],
                   [](uchar id, uchar own) { return class_id::stays_bare(id) ? 255 : own; });
  }
  return bare;
}

}  // namespace

Surfaces find_surfaces(const Scene& scene, const SurfaceGeometry& geometry) {
  const ColourSteps steps = colour_steps(geometry.grid.guide);
  Surfaces surfaces;
  cv::Mat1b tops;
  cv::Mat1b rough;
  cv::Mat1b leaves;
  side_by_side({[&] { tops = incline(geometry); },
                [&] {
                  rough = roughness(steps);
                  leaves = find_leaves(geometry, rough);
                  surfaces.foliage = enlarged(leaves, geometry.image.size());
                },
                [&] { surfaces.bare = find_bare(scene, geometry); }});
  const cv::Mat1f tolerance_m = ground_tolerance_m(geometry, surfaces.foliage);
  surfaces.ground = geometry.is_exact
                        ? exact_ground(scene, geometry, tolerance_m)
                        : voted_ground(geometry, steps, ground_in_cells(scene, geometry, tolerance_m), tops);
  enlarged(tops, geometry.image.size()).convertTo(surfaces.tops, CV_8U, 2.5, -255 * 0.75);
  add_scrub(geometry, rough, leaves, halved(tops), surfaces);
  surfaces.lamps = find_lamps(scene, geometry, surfaces.ground, surfaces.foliage);
  surfaces.bare += surfaces.lamps.share;
  for (cv::Mat1b* share : {&surfaces.ground, &surfaces.tops, &surfaces.foliage}) *share -= surfaces.bare;
  return surfaces;
}

}  // namespace whiteout
