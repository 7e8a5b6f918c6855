#include "depth/reconstruct.h"

#include <memory>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "dataset/load_frame.h"
#include "dataset/pinholes.h"
#include "depth/airlight.h"
#include "depth/completion/completion.h"
#include "depth/regions/border.h"
#include "depth/regions/labels.h"
#include "depth/regions/own_car.h"
#include "depth/regions/sky.h"
#include "depth/regions/sky_matte.h"
#include "depth/self_check.h"
#include "depth/sensors/depth_map.h"
#include "depth/sensors/road_plane.h"
#include "scene/upsample.h"

namespace whiteout {
namespace {

constexpr int kLeastUncertainty = 1;  // of depth that is interpolated

// Of two masks that may be empty.
cv::Mat1b either(const cv::Mat1b& a, const cv::Mat1b& b) {
  return a.empty() ? b : b.empty() ? a : cv::Mat1b(a | b);
}

// The map is used as it is; one of another size is only resampled.
void take_map(const Frame& frame, const cv::Mat3b& image, const Grid& grid, Scene& scene) {
  scene.provenance.map = true;
  scene.provenance.measured_share = 1 - frame.filled_share;
  const cv::Size size = frame.map.values.size();
  if (size == image.size() && frame.map.kind == DepthMap::Kind::kMetres) {
    scene.depth_m = frame.map.values;
  } else if (size.width >= image.cols && size.height >= 0.9 * image.rows) {
    cv::resize(inverse_depth_of_map(frame), scene.depth_m, image.size(), 0, 0, cv::INTER_NEAREST_EXACT);
    cv::divide(1, scene.depth_m, scene.depth_m);
  } else {
    const cv::Size cells(std::min(size.width, image.cols), std::min(size.height, image.rows));
    cv::Mat1f inverse_depth;
    cv::resize(inverse_depth_of_map(frame), inverse_depth, cells, 0, 0, cv::INTER_NEAREST_EXACT);
    scene.depth_m = upsample_depth(image, grid_of_size(image, frame.camera, cells), inverse_depth, {});
    scene.provenance.measured_share *= cells.area() / static_cast<double>(image.total());
    if (scene.uncertainty.empty()) scene.uncertainty = cv::Mat1b::zeros(grid.size());
    scene.uncertainty = cv::max(scene.uncertainty, kLeastUncertainty);
  }
  const cv::Mat1b sky = shrink(scene.depth_m > kSkyFromM, grid) == 255;
  scene.regions.is_sky_estimated = false;
  scene.regions.sky_fringe = SkyMatte(grid, sky, SkyIs::kKnown).apply(image, scene.depth_m);
  scene.ground = fit_road_plane(SparseDepth::of_whole(sample_cells(scene.depth_m, grid)), grid.camera,
                                frame.rig.height_m);
}

// What is surely sky has no depth to doubt, and at even odds the transmittance may be anything.
cv::Mat1b with_doubt_of_sky(const cv::Mat1b& of_depth, const cv::Mat1b& sky) {
  cv::Mat1b both;
  cv::multiply(cv::max(of_depth, kLeastUncertainty), ~sky, both, 1.0 / 255);
  return cv::max(cv::Mat(both), cv::Mat(cv::min(cv::Mat(sky), cv::Mat(~sky))));
}

void complete_measurements(const Frame& frame, const cv::Mat3b& image, const Grid& grid,
                           const Measurements& measured, Scene& scene) {
  scene.provenance = measured.provenance;
  for (const SparseDepth* source : measured.all()) {
    if (frame.files.is_outdoors && !scene.ground)
      scene.ground = fit_road_plane(*source, grid.camera, frame.rig.height_m);
  }
  const Plane level = scene.ground.value_or(level_ground(grid.camera, 1, frame.rig.mount.pitch_rad));
  const cv::Mat1b class_ids = frame.class_ids.empty() ? cv::Mat() : sample_cells(frame.class_ids, grid);
  cv::Mat1b sky = cv::Mat1b::zeros(grid.size());
  cv::Mat1b& own_car = scene.regions.own_car;
  side_by_side({[&] {
                  if (frame.files.is_outdoors)
                    sky = find_sky(grid, measured, level, {class_ids, frame.has_semantics});
                },
                [&] { own_car = find_own_car(image, grid, measured.stereo, scene.ground, class_ids); }});
  constexpr int kSurelySky = 200;  // of 255
  const cv::Mat1b sky_cells = sky > kSurelySky;
  const LabelledObjects objects = find_labelled_objects(grid, class_ids, frame.rig.boxes);
  const CompletionRegions regions{
      .unmeasured =
          either(sky_cells, either(objects.rims, own_car.empty() ? cv::Mat() : sample_cells(own_car, grid))),
      .segments = either(sky_cells, objects.segments),
      .bodies = objects.bodies};

  std::unique_ptr<SkyMatte> matte;
  side_by_side({[&] {
                  const DenseDepth dense = complete(grid, measured, scene.ground, regions);
                  scene.depth_m = upsample_depth(image, grid, dense.inverse_depth, sky_cells);
                  scene.regions.ground = dense.ground;
                  scene.uncertainty = with_doubt_of_sky(dense.uncertainty, sky);
                  scene.regions.people = find_boxed_people(grid, frame.rig.boxes, dense.inverse_depth);
                },
                [&] { matte = std::make_unique<SkyMatte>(grid, sky, SkyIs::kEstimated); }});
  scene.regions.sky_fringe = matte->apply(image, scene.depth_m);
  scene.regions.is_sky_estimated = true;
  bring_near(own_car, scene.depth_m);
}

// Completion works on the grid, and would blur what a dense map knows for each pixel. So it keeps the holes
// alone.
void restore_measured(const Frame& frame, const cv::Mat3b& image, const Grid& grid, Scene& scene) {
  Frame filled = frame;
  cv::Mat1f& depth_m = filled.map.values = cv::Mat1f();
  if (std::exchange(filled.map.kind, DepthMap::Kind::kMetres) == DepthMap::Kind::kMetres) {
    frame.map.values.copyTo(depth_m);
  } else {
    cv::divide(1, inverse_depth_of_map(frame), depth_m);
  }
  filled.filled_share += 1 - known_share(depth_m);
  cv::Mat1b is_measured;
  cv::resize(depth_m >= 0, is_measured, grid.size(), 0, 0, cv::INTER_NEAREST_EXACT);
  scene.uncertainty.setTo(0, is_measured);
  cv::Mat1f completed_m;
  cv::resize(scene.depth_m, completed_m, depth_m.size(), 0, 0, cv::INTER_NEAREST_EXACT);
  std::transform(depth_m[0], depth_m[0] + depth_m.total(), completed_m[0], depth_m[0],
                 [](float measured, float completed) { return std::isnan(measured) ? completed : measured; });
  take_map(filled, image, grid, scene);
}

// Returns the pixels of all black bars and margins. For the analysis, the picture's edge goes on through the
// bars, so that its sky still reaches the top.
cv::Mat1b take_bars(cv::Mat3b& image, Scene& scene) {
  const cv::Rect picture = find_picture(image);
  cv::Mat1b margins = find_black_border(image(picture));
  if (picture.size() == image.size()) return margins;
  const auto [left, top, right, bottom] =
      scene.regions.bars = {picture.x, picture.y, image.cols - picture.br().x, image.rows - picture.br().y};
  cv::Mat1b border;
  cv::copyMakeBorder(margins.empty() ? cv::Mat1b(picture.size(), 0) : margins, border, top, bottom, left,
                     right, cv::BORDER_CONSTANT, 255);
  cv::Mat3b continued;
  cv::copyMakeBorder(image(picture), continued, top, bottom, left, right,
                     cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
  image = continued;
  return border;
}

std::vector<VehicleSighting> sightings_of(const Frame& frame) {
  std::vector<VehicleSighting> sightings;
  for (const LabelledBox& object : frame.vehicles) {
    VehicleSighting& seen = sightings.emplace_back(
        VehicleSighting{.box = object.box & cv::Rect2d({}, cv::Size2d(frame.image.size())),
                        .track = object.track,
                        .has_moved = object.has_moved});
    if (object.map_from_box && frame.rig.lens.is_pinhole()) {
      seen.has_pose = true;
      seen.camera_from_box = (frame.rig.camera_from_map * object.map_from_box->cast<double>()).cast<float>();
    }
    if (object.outline.empty()) continue;
    const PixelMask mask =
        blaming(frame.files.image, [&] { return object.outline.mask(frame.image.size()); });
    seen.mask_area = mask.area;
    seen.mask = mask.pixels;
  }
  return sightings;
}

}  // namespace

Scene reconstruct(const Frame& frame) {
  Scene scene{.image = frame.image,
              .form = frame.form,
              .regions = {.class_ids = frame.class_ids},
              .vehicles = sightings_of(frame),
              .camera = frame.camera,
              .camera_height_m = frame.rig.height_m,
              .mount = frame.rig.mount,
              .lens = frame.rig.lens,
              .motion = frame.rig.motion};
  cv::Mat3b image = to_bgr8(frame.image);
  const cv::Mat1b border = take_bars(image, scene);
  const Grid grid = working_grid(image, frame.camera);
  Measurements measured;
  const bool has_map = has_complete_map(frame);
  if (has_map) {
    take_map(frame, image, grid, scene);
  } else {
    measured = measure(frame, image, grid);
    complete_measurements(frame, image, grid, measured, scene);
    if (is_dense_map(frame)) restore_measured(frame, image, grid, scene);
    if (!border.empty()) scene.depth_m.setTo(0, border);  // no air lies before it
  }
  scene.provenance.semantics = frame.has_semantics;
  scene.provenance.labels = (!frame.class_ids.empty() && !frame.has_semantics) ||
                            (!frame.rig.boxes.empty() && !has_map) ||
                            (!frame.vehicles.empty() && frame.files.are_vehicles_labels);
  scene.airlight = estimate_airlight(image, scene, border);
  scene.check = check_depth(frame, grid, measured, scene);
  return scene;
}

namespace {

Scene most_plausible_scene(const FrameFiles& files, const InputOptions& options) {
  std::optional<Scene> best;
  std::exception_ptr first_fault;
  for (const Frame& frame : load_readings(files, options)) {
    try {
      Scene scene = reconstruct(frame);
      if (!best || is_more_plausible(scene, *best)) best = std::move(scene);
    } catch (const FileError&) {
      if (!first_fault) first_fault = std::current_exception();
    }
  }
  if (!best) std::rethrow_exception(first_fault);
  return std::move(*best);
}

}  // namespace

Scene load_scene(const FrameFiles& files, const InputOptions& options) {
  Scene scene = most_plausible_scene(files, options);
  require_plausible(files.image, options.trust_depth, scene.check);
  if (!files.airlights) return scene;
  const FrameFiles& front = files.front ? *files.front : files;
  scene.airlight =
      files.airlights
          ->of(front.image,
               [&] {
                 try {
                   return files.front ? std::optional(most_plausible_scene(front, options).airlight)
                                      : scene.airlight;
                 } catch (const FileError&) {
                   return std::optional<Rgb>();  // that is for the front camera's own frame to report
                 }
               })
          .value_or(scene.airlight);
  return scene;
}

}  // namespace whiteout
