#include "depth/reconstruct.h"

#include <memory>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "depth/airlight.h"
#include "depth/backdrop_gaps.h"
#include "depth/backdrops.h"
#include "depth/bonnet.h"
#include "depth/border.h"
#include "depth/completion.h"
#include "depth/foreground.h"
#include "depth/fray.h"
#include "depth/local_planes.h"
#include "depth/map_cue.h"
#include "depth/sky.h"
#include "depth/sky_matte.h"
#include "depth/upsample.h"
#include "depth/white_walls.h"

namespace whiteout {
namespace {

// The map is used as it is; one of another size is only resampled.
void take_map(const Frame& frame, const cv::Mat3b& image, Scene& scene) {
  scene.depth_source = "map";
  const cv::Size size = frame.map.values.size();
  if (size == image.size() && frame.map.kind == DepthMap::Kind::kMetres) {
    scene.depth_m = frame.map.values;
  } else if (size.width >= image.cols) {
    cv::resize(inverse_depth_of_map(frame), scene.depth_m, image.size(), 0, 0, cv::INTER_NEAREST_EXACT);
    cv::divide(1, scene.depth_m, scene.depth_m);
  } else {
    scene.depth_m =
        upsample_depth(image, grid_of_size(image, frame.camera, size), inverse_depth_of_map(frame), {});
    scene.measured_share = size.area() / static_cast<double>(image.total());
  }
  const Grid grid = working_grid(image, frame.camera);
  SkyMatte(grid, shrink(scene.depth_m > kSkyFromM, grid) == 255, SkyIs::kKnown).apply(image, scene);
}

Matched how_matched(const Evidence& evidence) {
  if (evidence.has_match.empty()) return Matched::kNone;
  return evidence.ranged.empty() ? Matched::kAll : Matched::kSome;
}

void complete_cues(const Frame& frame, const cv::Mat3b& image, Scene& scene) {
  const Grid grid = working_grid(image, frame.camera);
  Evidence evidence;
  Patches patches;
  side_by_side(
      {[&] { evidence = gather_evidence(frame, image, grid); }, [&] { patches = find_patches(grid); }});
  Sky found{cv::Mat1b(grid.size(), 0), cv::Mat1b(grid.size(), 0)};
  side_by_side({[&] {
                  if (frame.files.is_outdoors) found = find_sky(grid, evidence);
                },
                [&] { scene.bonnet = find_bonnet(image, grid, evidence); }});
  cv::Mat1b& sky = found.cells;
  set_where(sky, 0, evidence.fused.confidence);
  const cv::Mat1b bonnet =
      scene.bonnet.empty() ? cv::Mat1b(grid.size(), 0) : cv::Mat1b(sample_cells(scene.bonnet, grid));
  set_where(bonnet, 0, evidence.fused.confidence);

  Cue backdrops = find_backdrops(grid, sky, evidence);
  follow_backdrops_down(grid, backdrops, evidence);
  Foreground foreground(image, grid, frame.rig.boxes, evidence);
  foreground.lift(sky, evidence.fused);

  const auto complete_depth = [&] {
    if (!evidence.is_assumed)
      fit_local_planes(patches, sky, evidence.ground.value_or(Plane{}), evidence.fused);
    const cv::Mat1b things = foreground.part(sky, evidence.fused);
    cv::Mat1f inverse_depth =
        complete(grid, evidence.fused, sky, things, evidence.ground, how_matched(evidence));
    fray_foliage(grid, evidence, bonnet, sky | things, inverse_depth);
    set_back(backdrops, things, inverse_depth);
    foreground.draw(image, sky, inverse_depth, scene);
    bring_near(scene.bonnet, scene.depth_m);
  };
  std::unique_ptr<SkyMatte> matte;
  side_by_side({complete_depth, [&] {
                  matte = std::make_unique<SkyMatte>(grid, sky, SkyIs::kEstimated,
                                                     found.houses | find_walls_apart(grid, evidence, sky));
                }});
  matte->apply(image, scene);
  if (!frame.lidar.empty() && !evidence.ranged.empty()) {
    scene.ranged = evidence.ranged.inverse_depth;
    set_where(evidence.ranged.confidence < 0.1, 0, scene.ranged);
  }
  scene.depth_source = evidence.source;
  scene.measured_share = evidence.measured_share;
  scene.approximate = evidence.approximate;
}

}  // namespace

Scene reconstruct(const Frame& frame) {
  Scene scene{.image = frame.image,
              .class_ids = frame.class_ids,
              .camera = frame.camera,
              .camera_height_m = frame.rig.height_m,
              .pitch_rad = frame.rig.pitch_rad,
              .right_of_middle_m = frame.files.side == Side::kRight ? frame.rig.baseline_m.value_or(0) : 0,
              .motion = frame.rig.motion};
  const cv::Mat3b image = to_bgr8(frame.image);
  const cv::Mat1b border = find_black_border(image);
  if (has_complete_map(frame)) {
    take_map(frame, image, scene);
  } else {
    complete_cues(frame, image, scene);
    if (!border.empty()) scene.depth_m.setTo(0, border);  // no air lies before it
  }
  scene.airlight = estimate_airlight(image, scene.depth_m, border);
  return scene;
}

}  // namespace whiteout
