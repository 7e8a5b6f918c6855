// Colours and mattes are averaged. Depth has no mean, so a pixel takes that at its middle, and its part of
// sky joins the fringe.
#include "scene/reduce.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "core/numeric.h"
#include "scene/window.h"

namespace whiteout {
namespace {

// One axis. The window's ends fall on whole pixels, and the margins stretch by less than one to allow that.
struct ReducedAxis {
  ReducedAxis(int length, int start, int count, int reduced_count)
      : scale(static_cast<double>(reduced_count) / count), from{0, start, start + count, length} {
    const int first = cvRound(scale * start);
    to = {0, first, first + reduced_count, first + reduced_count + cvRound(scale * (length - start - count))};
    shift = first - scale * start;
  }

  [[nodiscard]] int source_at(double place) const {
    return std::clamp(cvFloor((place - shift) / scale), 0, from.back() - 1);
  }

  double scale;
  double shift = 0;
  std::array<int, 4> from;
  std::array<int, 4> to{};
};

class Reducer {
 public:
  Reducer(cv::Size whole, cv::Rect window, cv::Size size)
      : x_(whole.width, window.x, window.width, size.width),
        y_(whole.height, window.y, window.height, size.height) {}

  [[nodiscard]] cv::Size size() const { return {x_.to.back(), y_.to.back()}; }
  [[nodiscard]] cv::Rect window() const {
    return {cv::Point(x_.to[1], y_.to[1]), cv::Point(x_.to[2], y_.to[2])};
  }
  [[nodiscard]] cv::Point2d scale() const { return {x_.scale, y_.scale}; }
  [[nodiscard]] cv::Point2d shift() const { return {x_.shift, y_.shift}; }
  [[nodiscard]] cv::Point corner(cv::Point at) const {
    return {cvRound(x_.scale * at.x + x_.shift), cvRound(y_.scale * at.y + y_.shift)};
  }
  // The pixels that one of the new ones covers.
  [[nodiscard]] cv::Rect footprint(int x, int y) const {
    constexpr double kInside = 1e-3;
    return {cv::Point(x_.source_at(x + kInside), y_.source_at(y + kInside)),
            cv::Point(x_.source_at(x + 1 - kInside) + 1, y_.source_at(y + 1 - kInside) + 1)};
  }

  [[nodiscard]] Intrinsics camera(const Intrinsics& given) const {
    Intrinsics k = given.scaled(x_.scale, y_.scale);
    k.cx += x_.shift;
    k.cy += y_.shift;
    return k;
  }

  [[nodiscard]] cv::Mat pixels(const cv::Mat& plane, cv::InterpolationFlags how) const {
    if (plane.empty()) return plane;
    cv::Mat small(size(), plane.type());
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        const cv::Mat tile = small({y_.to[i], y_.to[i + 1]}, {x_.to[j], x_.to[j + 1]});
        if (!tile.empty())
          cv::resize(plane({y_.from[i], y_.from[i + 1]}, {x_.from[j], x_.from[j + 1]}), tile, tile.size(), 0,
                     0, how);
      }
    }
    return small;
  }

  // Each still stands for `step` pixels. Floats are depths and heights.
  [[nodiscard]] cv::Mat cells(const cv::Mat& plane, cv::Point step) const {
    if (plane.empty()) return plane;
    const cv::Matx23d new_from_old(x_.scale, 0, (x_.scale - 1) / 2 + x_.shift / step.x, 0, y_.scale,
                                   (y_.scale - 1) / 2 + y_.shift / step.y);
    cv::Mat small;
    cv::warpAffine(plane.isSubmatrix() ? plane.clone() : plane, small, new_from_old,
                   {std::max(size().width / step.x, 1), std::max(size().height / step.y, 1)},
                   plane.depth() == CV_8U ? cv::INTER_LINEAR : cv::INTER_NEAREST, cv::BORDER_REPLICATE);
    return small;
  }

 private:
  ReducedAxis x_;
  ReducedAxis y_;
};

// Of a new pixel that covers sky and solids alike.
SkyFringe mixed_pixel(const Scene& part, cv::Rect footprint, int x, float share, float& depth_m) {
  const auto near = [&](int y) {
    return std::ranges::lower_bound(part.regions.sky_fringe[y], footprint.x, {}, &SkyFringe::x);
  };
  SkyFringe pixel{x, share, linear_of_levels(part.airlight)};
  float nearest_m = depth_m;
  for (int y = footprint.y; y < footprint.br().y; ++y) {
    if (const auto own = near(y); own != part.regions.sky_fringe[y].end() && own->x < footprint.br().x)
      pixel.sky = own->sky;
    nearest_m = std::min(
        nearest_m, *std::min_element(&part.depth_m(y, footprint.x), part.depth_m[y] + footprint.br().x));
  }
  if (depth_m > kSkyFromM) depth_m = nearest_m;
  return pixel;
}

void reduce_sky(const Scene& part, const Reducer& reducer, Scene& small) {
  constexpr std::array kMixedLevels{5, 250};
  if (part.regions.sky_fringe.empty()) return;
  cv::Mat1b sky = part.depth_m > kSkyFromM;
  for (int y = 0; y < sky.rows; ++y) {
    for (const SkyFringe& pixel : part.regions.sky_fringe[y])
      sky(y, pixel.x) = std::max(sky(y, pixel.x), as_level(pixel.share));
  }
  const cv::Mat1b shares = reducer.pixels(sky, cv::INTER_AREA);
  small.regions.sky_fringe.assign(shares.rows, {});
  for (int y = 0; y < shares.rows; ++y) {
    for (int x = 0; x < shares.cols; ++x) {
      if (shares(y, x) <= kMixedLevels[0] ||
          (shares(y, x) >= kMixedLevels[1] && small.depth_m(y, x) > kSkyFromM))
        continue;
      const SkyFringe pixel =
          mixed_pixel(part, reducer.footprint(x, y), x, as_share(shares(y, x)), small.depth_m(y, x));
      if (small.depth_m(y, x) <= kSkyFromM) small.regions.sky_fringe[y].push_back(pixel);
    }
  }
}

}  // namespace

cv::Size size_to_draw(cv::Size window, cv::Size wanted) {
  constexpr double kMostOfArea = 0.5;
  constexpr double kMostStretch = 1.5;  // lamps and flakes stay round
  constexpr int kLeastSide = 16;
  const cv::Point2d scale(std::min(1.0, 1.0 * wanted.width / window.width),
                          std::min(1.0, 1.0 * wanted.height / window.height));
  const auto side = [&](int length, double own, double other) {
    return std::min(length, std::max(cvRound(length * std::max(own, other / kMostStretch)), kLeastSide));
  };
  const cv::Size size(side(window.width, scale.x, scale.y), side(window.height, scale.y, scale.x));
  return size.area() <= kMostOfArea * window.area() ? size : window;
}

void rescale_things(cv::Point2d scale, cv::Point2d shift, SurfaceBuffer& surfaces) {
  const auto corner = [&](cv::Point2d at) { return cv::Point2d(scale.x * at.x, scale.y * at.y) + shift; };
  const auto centre = [&](cv::Point2d at) {
    return corner(at + cv::Point2d(0.5, 0.5)) - cv::Point2d(0.5, 0.5);
  };
  for (Lamp& lamp : surfaces.lamps) {
    lamp.centre_px = centre(lamp.centre_px);
    lamp.radii_px = cv::Size2d(scale.x * lamp.radii_px.width, scale.y * lamp.radii_px.height);
    lamp.clipped_px *= static_cast<float>(scale.x * scale.y);
  }
  for (Ledge& ledge : surfaces.ledges) ledge.ends_px = {centre(ledge.ends_px[0]), centre(ledge.ends_px[1])};
  for (Vehicle& vehicle : surfaces.vehicles) {
    vehicle.area = {cv::Point(corner(vehicle.area.tl())), cv::Point(corner(vehicle.area.br()))};
    cv::Mat1b outline;
    if (!vehicle.area.empty()) cv::resize(vehicle.outline, outline, vehicle.area.size());
    vehicle.outline = outline;
  }
  std::erase_if(surfaces.vehicles, [](const Vehicle& vehicle) { return vehicle.area.empty(); });
}

ReducedScene reduced(const Scene& part, cv::Rect window, cv::Size size) {
  const Reducer reducer(part.image.size(), window, size);
  Scene small = part;
  small.image = reducer.pixels(part.image, cv::INTER_AREA);
  small.depth_m = reducer.pixels(part.depth_m, cv::INTER_NEAREST_EXACT);
  small.regions.own_car = reducer.pixels(part.regions.own_car, cv::INTER_LINEAR);
  small.regions.class_ids = reducer.pixels(part.regions.class_ids, cv::INTER_NEAREST_EXACT);
  reduce_sky(part, reducer, small);
  small.camera = reducer.camera(part.camera);
  set_picture({reducer.corner(part.picture().tl()), reducer.corner(part.picture().br())}, reducer.size(),
              small.regions);
  small.part.origin = -reducer.corner(-part.part.origin);
  small.part.whole = reducer.corner(cv::Point(part.frame_size()) - part.part.origin) + small.part.origin;
  if (const std::shared_ptr<const SurfaceBuffer> made = part.surfaces.if_made()) {
    SurfaceBuffer surfaces = *made;
    Scene none;
    for (const auto& [values, step] : planes_of(none, &surfaces))
      *values = values->size() == part.image.size() ? reducer.pixels(*values, cv::INTER_AREA)
                                                    : reducer.cells(*values, step);
    surfaces.camera = small.camera.scaled(1.0 / surfaces.step.x, 1.0 / surfaces.step.y);
    rescale_things(reducer.scale(), reducer.shift(), surfaces);
    small.surfaces = OnFirstUse(std::move(surfaces));
  }
  return {std::move(small), reducer.window()};
}

}  // namespace whiteout
