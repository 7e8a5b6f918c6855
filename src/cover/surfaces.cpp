#include "cover/surfaces.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/enlarge.h"
#include "cover/ground_votes.h"
#include "cover/incline.h"
#include "cover/lamps.h"
#include "cover/post_pixels.h"
#include "cover/roofs.h"
#include "cover/scrub.h"
#include "depth/class_ids.h"
#include "depth/leaves.h"
#include "depth/smoother.h"
#include "depth/upsample.h"

namespace whiteout {
namespace {

// Exact depth gives each pixel's height, and with it the outline to the pixel.
cv::Mat1b ground_by_depth(const Scene& scene, const Survey& land) {
  const cv::Point step = land.grid.step;
  const cv::Mat1f& depth = scene.depth_m;
  const Eigen::Vector3f up = land.ground_from_camera.linear().row(2);
  const auto per_x = static_cast<float>(up.x() / scene.camera.fx);
  cv::Mat1b ground(depth.size());
  parallel_rows(depth.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const float* const levels = land.level_m[std::min(y / step.y, land.level_m.rows - 1)];
      const auto at_0 = static_cast<float>(up.y() * (y - scene.camera.cy) / scene.camera.fy + up.z() -
                                           per_x * scene.camera.cx);
      for (int x = 0; x < depth.cols; ++x) {
        const float height_m = land.camera_height_m() +
                               std::min(depth(y, x), kSkyFromM) * (at_0 + per_x * static_cast<float>(x));
        ground(y, x) =
            as_level(ramp(0.18F, 0.08F, height_m - levels[std::min(x / step.x, land.level_m.cols - 1)]));
      }
    }
  });
  return ground;
}

// Filled-in depth only votes, and the image's edges draw the outlines: of the ground, and in `tops`.
cv::Mat1b ground_by_votes(const Scene& scene, const Survey& land, const ColourSteps& steps,
                          const cv::Mat1b& foliage, cv::Mat1b& tops) {
  const auto [share, say] = vote_on_ground(scene, land, steps, foliage);
  cv::Mat1b ground(land.image.size(), 0);
  const cv::Rect box = cv::boundingRect(share > 0.5);
  if (box.empty()) return ground;
  const cv::Range rows(std::max(0, box.y - 12), share.rows);
  const Grid low{land.grid.step, land.grid.camera, land.grid.colour.rowRange(rows),
                 land.grid.guide.rowRange(rows)};
  cv::Mat4f votes(low.size());
  const std::span cells(votes[0], votes.total());
  const float* const says = say[rows.start];
  const float* const shares = share[rows.start];
  uchar* const low_tops = tops[rows.start];
  for (std::size_t i = 0; i < cells.size(); ++i)
    cells[i] = {says[i], says[i] * shares[i], says[i] * static_cast<float>(low_tops[i]), 0};
  smooth(make_links(low.guide, {}, 12, 1e-3F), {3, 3}, 1, votes);
  cv::Mat1f above_one(low.size());
  float* const voted = above_one[0];
  for (std::size_t i = 0; i < cells.size(); ++i) {
    voted[i] = 1 + cells[i][1] / cells[i][0];
    low_tops[i] = static_cast<uchar>(cells[i][2] / cells[i][0]);
  }
  // With the contrast that smoothing took.
  const cv::Range pixels(rows.start * cvRound(low.step.y), ground.rows);
  upsample_along_edges(land.image.rowRange(pixels), low, above_one, {})
      .convertTo(ground.rowRange(pixels), CV_8U, 255 / 0.45, -255 * 1.25 / 0.45);
  return ground;
}

cv::Mat1b find_foliage(const Survey& land, const cv::Mat1b& rough) {
  const LeafHints hints{land.tint, land.class_ids, land.things >= kVehicle,
                        [&](cv::Point cell) { return land.rise_m(cell.y, cell.x); }};
  return find_leaves(land.grid.colour, rough, hints);
}

cv::Mat1b find_bare(const Scene& scene, const Survey& land) {
  cv::Mat1b bare(scene.depth_m.size());
  for (int y = 0; y < bare.rows; ++y) {
    std::transform(scene.depth_m[y], scene.depth_m[y] + bare.cols, bare[y],
                   [](float m) { return (m > kSkyFromM) != (m == 0) ? 255 : 0; });
  }
  if (!scene.bonnet.empty()) {
    bare += scene.bonnet;
  } else if (cv::countNonZero(land.own_car) > 0) {
    cv::Mat1b near_car;
    cv::dilate(land.own_car, near_car, reach(1, 1));
    cv::resize(near_car, near_car, bare.size(), 0, 0, cv::INTER_NEAREST);
    bare |= near_car & (scene.depth_m < 3);
  }
  if (!scene.class_ids.empty()) {
    std::transform(scene.class_ids[0], scene.class_ids[0] + bare.total(), bare[0], bare[0],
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
                  leaves = find_foliage(land, rough);
                  surfaces.foliage = enlarged(leaves, land.image.size());
                },
                [&] { surfaces.bare = find_bare(scene, land); }});
  surfaces.ground = land.is_exact ? ground_by_depth(scene, land)
                                  : ground_by_votes(scene, land, steps, surfaces.foliage, tops);
  cut_out_posts(scene, land, surfaces.ground);
  enlarged(tops, land.image.size()).convertTo(surfaces.tops, CV_8U, 2.5, -255 * 0.75);
  if (!land.is_exact) add_roofs(land, surfaces.tops);
  add_scrub(land, rough, leaves, halved(tops), surfaces);
  surfaces.lamps = find_lamps(scene, land, surfaces);
  surfaces.bare += surfaces.lamps;
  for (cv::Mat1b* share : {&surfaces.ground, &surfaces.tops, &surfaces.foliage}) *share -= surfaces.bare;
  return surfaces;
}

}  // namespace whiteout
