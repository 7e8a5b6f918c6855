#include "cover/surfaces.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/enlarge.h"
#include "cover/incline.h"
#include "cover/lamps.h"
#include "cover/leaves.h"
#include "cover/scrub.h"
#include "scene/class_ids.h"
#include "scene/smoother.h"
#include "scene/upsample.h"

namespace whiteout {
namespace {

// How far over its level the ground itself may rise in each cell. A kerb recedes as the road does, and grass
// is rough; a foot, a wheel or a pole is upright, and gets hardly any leeway.
cv::Mat1f ground_tolerance_m(const Survey& land, const cv::Mat1b& foliage) {
  const cv::Mat1b green = sample_cells(foliage, land.grid);
  cv::Mat1f tolerance_m(land.grid.size());
  for (int y = 0; y < tolerance_m.rows; ++y) {
    for (int x = 0; x < tolerance_m.cols; ++x) {
      const float recession = land.recession(y, x);
      tolerance_m(y, x) = 0.03F + 0.1F * as_share(green(y, x)) +
                          (0.1F + 0.002F * std::min(land.points_m(y, x)[0], 80.0F)) *
                              ramp(0.05F, 0.45F, recession) * ramp(1.8F, 1.15F, recession);
    }
  }
  return tolerance_m;
}

float ground_share(float rise_m, float tolerance_m) {
  return ramp(1.8F * tolerance_m, 0.8F * tolerance_m, rise_m);
}

// Exact depth gives each pixel's height, and with it the outline to the pixel.
cv::Mat1b exact_ground(const Scene& scene, const Survey& land, const cv::Mat1f& tolerance_m) {
  const cv::Point step = land.grid.step;
  const cv::Mat1f& depth = scene.depth_m;
  const Eigen::Vector3f up = land.ground_from_camera.linear().row(2);
  const auto per_x = static_cast<float>(up.x() / scene.camera.fx);
  cv::Mat1b ground(depth.size());
  parallel_rows(depth.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, land.level_m.rows - 1);
      const auto at_0 = static_cast<float>(up.y() * (y - scene.camera.cy) / scene.camera.fy + up.z() -
                                           per_x * scene.camera.cx);
      for (int x = 0; x < depth.cols; ++x) {
        const int column = std::min(x / step.x, land.level_m.cols - 1);
        const float height_m = land.camera_height_m() +
                               std::min(depth(y, x), kSkyFromM) * (at_0 + per_x * static_cast<float>(x));
        ground(y, x) = as_level(ground_share(height_m - land.level_m(row, column), tolerance_m(row, column)));
      }
    }
  });
  return ground;
}

// For each cell, by the scene's own word, by its height, or by its label.
cv::Mat1f ground_in_cells(const Scene& scene, const Survey& land, const cv::Mat1f& tolerance_m) {
  cv::Mat1f share(land.grid.size(), 0.0F);
  const bool is_told = !scene.regions.ground.empty();
  const bool has_labels = !land.class_ids.empty();
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      if (land.own_car(y, x) != 0) share(y, x) = 1;  // the road goes on behind it
      if (land.inverse_depth(y, x) == 0 || land.bare(y, x) != 0) continue;
      const float told = is_told ? as_share(scene.regions.ground(y, x)) *
                                       ramp(0.05F, 0.35F, land.recession(y, x)) *
                                       ramp(4, 2.4F, land.recession(y, x))
                                 : 0;
      share(y, x) = std::max(told, ground_share(land.rise_m(y, x), tolerance_m(y, x)));
      if (has_labels && class_id::is_ground(land.class_ids(y, x))) share(y, x) = 1;
      if (has_labels && class_id::is_traffic(land.class_ids(y, x))) share(y, x) = 0;
    }
  }
  return share;
}

// Filled-in depth only votes, and the image's edges draw the outlines: of the ground, and in `tops`.
cv::Mat1b voted_ground(const Survey& land, const ColourSteps& steps, const cv::Mat1f& share,
                       cv::Mat1b& tops) {
  cv::Mat1b ground(land.image.size(), 0);
  const cv::Rect box = cv::boundingRect(share > 0.5);
  if (box.empty()) return ground;
  const cv::Range rows(std::max(0, box.y - 12), share.rows);
  const Grid low{land.grid.step, land.grid.camera, land.grid.colour.rowRange(rows),
                 land.grid.guide.rowRange(rows)};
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
    voted[i] = 1 + cells[i][0];
    low_tops[i] = cv::saturate_cast<uchar>(cells[i][1]);
  }
  // With the contrast that smoothing took.
  const cv::Range pixels(rows.start * cvRound(low.step.y), ground.rows);
  upsample_along_edges(land.image.rowRange(pixels), low, above_one, {})
      .convertTo(ground.rowRange(pixels), CV_8U, 255 / 0.45, -255 * 1.25 / 0.45);
  return ground;
}

cv::Mat1b find_bare(const Scene& scene, const Survey& land) {
  cv::Mat1b bare(scene.depth_m.size());
  for (int y = 0; y < bare.rows; ++y) {
    std::transform(scene.depth_m[y], scene.depth_m[y] + bare.cols, bare[y],
                   [](float m) { return (m > kSkyFromM) != (m == 0) ? 255 : 0; });
  }
  if (!scene.regions.own_car.empty()) {
    bare += scene.regions.own_car;
  } else if (cv::countNonZero(land.own_car) > 0) {
    cv::Mat1b near_car;
    cv::dilate(land.own_car, near_car, reach(1, 1));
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

Surfaces find_surfaces(const Scene& scene, const Survey& land) {
  const ColourSteps steps = colour_steps(land.grid.guide);
  Surfaces surfaces;
  cv::Mat1b tops;
  cv::Mat1b rough;
  cv::Mat1b leaves;
  side_by_side({[&] { tops = incline(land); },
                [&] {
                  rough = roughness(steps);
                  leaves = find_leaves(land, rough);
                  surfaces.foliage = enlarged(leaves, land.image.size());
                },
                [&] { surfaces.bare = find_bare(scene, land); }});
  const cv::Mat1f tolerance_m = ground_tolerance_m(land, surfaces.foliage);
  surfaces.ground = land.is_exact
                        ? exact_ground(scene, land, tolerance_m)
                        : voted_ground(land, steps, ground_in_cells(scene, land, tolerance_m), tops);
  enlarged(tops, land.image.size()).convertTo(surfaces.tops, CV_8U, 2.5, -255 * 0.75);
  add_scrub(land, rough, leaves, halved(tops), surfaces);
  surfaces.lamps = find_lamps(scene, land, surfaces);
  surfaces.bare += surfaces.lamps;
  for (cv::Mat1b* share : {&surfaces.ground, &surfaces.tops, &surfaces.foliage}) *share -= surfaces.bare;
  return surfaces;
}

}  // namespace whiteout
