#include "cover/surfaces.h"

#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "core/ramp.h"
#include "cover/foliage.h"
#include "cover/ground_votes.h"
#include "cover/incline.h"
#include "depth/smoother.h"
#include "depth/upsample.h"

namespace whiteout {
namespace {

// Along the image's edges, and with the contrast that smoothing took.
cv::Mat1b to_pixels(const Survey& land, const cv::Mat1f& share, float from, float to) {
  cv::Mat1b levels;
  upsample_along_edges(land.image, land.grid, share + 1, {})
      .convertTo(levels, CV_8U, 255 / (to - from), -255 * (1 + from) / (to - from));
  return levels;
}

// Exact depth gives each pixel's height, and with it the outline to the pixel.
void trim_by_depth(const Scene& scene, const Survey& land, Surfaces& surfaces) {
  const cv::Point step = land.grid.step;
  const cv::Mat1f& depth = scene.depth_m;
  parallel_rows(depth.rows, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      const int row = std::min(y / step.y, land.level_m.rows - 1);
      const Eigen::Vector3f up = land.ground_from_camera.linear().row(2);
      const auto per_x = static_cast<float>(up.x() / scene.camera.fx);
      const auto at_0 = static_cast<float>(up.y() * (y - scene.camera.cy) / scene.camera.fy + up.z() -
                                           per_x * scene.camera.cx);
      for (int x = 0; x < depth.cols; ++x) {
        const int column = std::min(x / step.x, land.level_m.cols - 1);
        const float rise_m = land.camera_height_m() +
                             std::min(depth(y, x), kSkyFromM) * (at_0 + per_x * static_cast<float>(x)) -
                             land.level_m(row, column);
        surfaces.ground(y, x) =
            land.own_car(row, column) != 0 ? 0 : static_cast<uchar>(255 * ramp(0.18F, 0.08F, rise_m));
      }
    }
  });
}

}  // namespace

Surfaces find_surfaces(const Scene& scene, const Survey& land) {
  const ColourSteps steps = colour_steps(land.grid.guide);
  const auto [ground, say] = vote_on_ground(scene, land, steps);
  cv::Mat4f votes;
  cv::merge(
      std::vector<cv::Mat>{say, say.mul(ground), say.mul(incline(land)), say.mul(leafiness(land, steps))},
      votes);
  const float reach_cells = land.is_exact ? 0.5F : 3;
  smooth(make_links(land.grid.guide, {}, 12, 1e-3F), {reach_cells, reach_cells}, 2, votes);
  std::array<cv::Mat1f, 4> sums;
  cv::split(votes, sums.data());

  Surfaces surfaces;
  side_by_side({[&] {
                  surfaces.ground = land.is_exact ? cv::Mat1b(land.image.size())
                                                  : to_pixels(land, sums[1] / sums[0], 0.25F, 0.7F);
                },
                [&] { surfaces.tops = to_pixels(land, sums[2] / sums[0], 0.25F, 0.75F); },
                [&] {
                  cv::Mat1f leaves = sums[3] / sums[0];
                  cv::blur(leaves, leaves, {5, 5});
                  leaves.convertTo(surfaces.foliage, CV_8U, 255 / 0.4, -255 * 0.12 / 0.4);
                  cv::resize(surfaces.foliage, surfaces.foliage, land.image.size());
                }});
  if (land.is_exact) trim_by_depth(scene, land, surfaces);
  const cv::Mat unreal = (scene.depth_m > kSkyFromM) | (scene.depth_m == 0);
  for (cv::Mat1b* share : {&surfaces.ground, &surfaces.tops, &surfaces.foliage}) {
    share->setTo(0, unreal);
    if (!scene.bonnet.empty()) *share -= scene.bonnet;
  }
  return surfaces;
}

}  // namespace whiteout
