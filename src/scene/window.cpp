#include "scene/window.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "core/error.h"
#include "scene/reduce.h"

namespace whiteout {
namespace {

std::optional<SurfaceBuffer> copy_of_surfaces(const Scene& scene) {
  const std::shared_ptr<const SurfaceBuffer> made = scene.surfaces.if_made();
  return made ? std::optional(*made) : std::nullopt;
}

void shift(SurfaceBuffer& surfaces, cv::Rect area) {
  const cv::Point2f origin = area.tl();
  surfaces.camera.cx -= static_cast<double>(area.x) / surfaces.step.x;
  surfaces.camera.cy -= static_cast<double>(area.y) / surfaces.step.y;
  for (Lamp& lamp : surfaces.lamps) lamp.centre_px -= origin;
  for (Vehicle& vehicle : surfaces.vehicles) vehicle.area -= area.tl();
  std::erase_if(surfaces.ledges, [&](const Ledge& ledge) {
    return ledge.ends_px[1].x < origin.x || ledge.ends_px[0].x > static_cast<float>(area.br().x);
  });
  for (Ledge& ledge : surfaces.ledges) ledge.ends_px = {ledge.ends_px[0] - origin, ledge.ends_px[1] - origin};
}

// What only the analysis of surfaces reads.
void drop_evidence(Scene& scene) {
  scene.uncertainty.release();
  scene.regions.ground.release();
  scene.regions.people.release();
  scene.vehicles.clear();
  scene.ground.reset();
}

cv::Mat sampled(const cv::Mat& plane, cv::Point step, int stride, cv::Size size) {
  cv::Mat few(size, plane.type());
  for (int y = 0; y < size.height; ++y) {
    const int row = std::min((y * stride + stride / 2) / step.y, plane.rows - 1);
    for (int x = 0; x < size.width; ++x)
      std::memcpy(few.ptr(y, x), plane.ptr(row, std::min((x * stride + stride / 2) / step.x, plane.cols - 1)),
                  plane.elemSize());
  }
  return few;
}

}  // namespace

std::vector<ScenePlane> planes_of(Scene& scene, SurfaceBuffer* surfaces) {
  std::vector<ScenePlane> planes;
  const auto add = [&](cv::Point step, auto&... values) { (planes.push_back({&values, step}), ...); };
  add({1, 1}, scene.image, scene.depth_m, scene.regions.own_car, scene.regions.class_ids);
  if (surfaces == nullptr) return planes;
  add({1, 1}, surfaces->ground, surfaces->sunlight);
  add(surfaces->step, surfaces->colour, surfaces->inverse_depth, surfaces->height_m, surfaces->normal_up,
      surfaces->normal_left, surfaces->sky_visibility, surfaces->road, surfaces->paving, surfaces->foliage,
      surfaces->boughs, surfaces->tops);
  return planes;
}

void set_picture(cv::Rect picture, cv::Size size, Regions& regions) {
  picture &= cv::Rect({}, size);
  regions.bars = {picture.x, picture.y, size.width - picture.br().x, size.height - picture.br().y};
}

void check_window(cv::Rect window, cv::Size frame) {
  if (window.empty() || window.x < 0 || window.y < 0 || window.x > frame.width - window.width ||
      window.y > frame.height - window.height)
    throw UsageError(
        fmt::format("crop: x, y, width and height ({}, {}, {}, {}) do not lie in the image of {} x {}",
                    window.x, window.y, window.width, window.height, frame.width, frame.height));
}

cv::Rect strip_round(cv::Rect window, const Scene& scene, cv::Size frame) {
  constexpr double kMarginRad = 0.01;
  constexpr int kAlignedCells = 8;  // so that what is interpolated between cells has the same knots
  check_window(window, frame);
  const std::shared_ptr<const SurfaceBuffer> surfaces = scene.surfaces.if_made();
  const int unit = kAlignedCells * (surfaces ? surfaces->step.x : 1);
  const int margin = cvCeil(std::min<double>(kMarginRad * scene.camera.fx, frame.width));
  const int left = std::max(window.x - margin, 0) / unit * unit;
  return {left, 0, std::min((window.br().x + margin + unit - 1) / unit * unit, frame.width) - left,
          frame.height};
}

Scene cropped(const Scene& scene, cv::Size size, cv::Rect area,
              const std::function<cv::Mat(std::size_t, cv::Rect)>& read) {
  Scene part = scene;
  std::optional<SurfaceBuffer> surfaces = copy_of_surfaces(scene);
  if (surfaces && (area.x % surfaces->step.x != 0 || area.y % surfaces->step.y != 0)) surfaces.reset();
  for (std::size_t number = 0; const auto& [values, step] : planes_of(part, surfaces ? &*surfaces : nullptr))
    *values = read(number++, {area.x / step.x, area.y / step.y, (area.width + step.x - 1) / step.x,
                              (area.height + step.y - 1) / step.y});
  if (surfaces) shift(*surfaces, area);
  part.surfaces = {};
  if (surfaces) part.surfaces = OnFirstUse(std::move(*surfaces));
  drop_evidence(part);
  part.camera.cx -= area.x;
  part.camera.cy -= area.y;
  part.part.origin += area.tl();
  if (part.part.whole.empty()) part.part.whole = size;
  const auto [left, top, right, bottom] = scene.regions.bars;
  set_picture(cv::Rect(left, top, size.width - left - right, size.height - top - bottom) - area.tl(),
              area.size(), part.regions);
  auto& fringe = part.regions.sky_fringe;
  if (fringe.empty()) return part;
  fringe.erase(fringe.begin(), fringe.begin() + area.y);
  fringe.resize(area.height);
  for (std::vector<SkyFringe>& row : fringe) {
    std::erase_if(row, [&](const SkyFringe& pixel) { return pixel.x < area.x || pixel.x >= area.br().x; });
    for (SkyFringe& pixel : row) pixel.x -= area.x;
  }
  return part;
}

Scene cropped(const Scene& scene, cv::Rect area) {
  Scene whole{.image = scene.image,
              .depth_m = scene.depth_m,
              .regions = {.own_car = scene.regions.own_car, .class_ids = scene.regions.class_ids}};
  std::optional<SurfaceBuffer> surfaces = copy_of_surfaces(scene);
  const std::vector<ScenePlane> planes = planes_of(whole, surfaces ? &*surfaces : nullptr);
  return cropped(scene, scene.image.size(), area, [&](std::size_t number, cv::Rect cells) {
    const cv::Mat& plane = *planes.at(number).values;
    return plane.empty() ? plane : plane(cells & cv::Rect({}, plane.size()));
  });
}

Scene overview_of(const Scene& scene) {
  constexpr double kSamples = 10'000;
  const cv::Size whole = scene.image.size();
  const int stride =
      std::clamp(cvRound(std::sqrt(whole.area() / kSamples)), 1, std::min(whole.width, whole.height));
  const cv::Size size = whole / stride;
  const auto scale = 1 / static_cast<float>(stride);
  Scene small = scene;
  std::optional<SurfaceBuffer> surfaces = copy_of_surfaces(scene);
  for (const auto& [values, step] : planes_of(small, surfaces ? &*surfaces : nullptr)) {
    if (!values->empty()) *values = sampled(*values, step, stride, size);
  }
  drop_evidence(small);
  small.camera = scene.camera.scaled(scale, scale);
  set_picture({scene.picture().tl() / stride, scene.picture().br() / stride}, size, small.regions);
  auto& fringe = small.regions.sky_fringe;
  fringe.assign(fringe.empty() ? 0 : size.height, {});
  for (std::size_t y = 0; y < fringe.size(); ++y) {
    for (const SkyFringe& pixel : scene.regions.sky_fringe[y * stride + stride / 2]) {
      if (pixel.x % stride == stride / 2 && pixel.x / stride < size.width)
        fringe[y].push_back({pixel.x / stride, pixel.share, pixel.sky});
    }
  }
  if (!surfaces) return small;
  surfaces->step = {1, 1};
  surfaces->camera = small.camera;
  surfaces->ledges.clear();
  rescale_things({scale, scale}, {}, *surfaces);
  small.surfaces = OnFirstUse(std::move(*surfaces));
  return small;
}

}  // namespace whiteout
