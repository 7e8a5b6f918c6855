#include "depth/vehicles.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/unframed.h"

namespace whiteout {
namespace {

constexpr float kShapeSlackM = 0.25F;  // between a vehicle's outline and the usual one

enum Place : std::uint8_t { kUnmeasured, kBefore, kBehind, kLowWithin, kWithin };

float cells_per_m(const Vehicle& vehicle, const Grid& grid) {
  return static_cast<float>(grid.camera.fx *
                            cv::mean(vehicle.shape.inverse_depth, vehicle.shape.inverse_depth > 0)[0]);
}

// Where each cell's measurement lies against the box. The road under it counts as unmeasured.
cv::Mat1b place_cue(const Vehicle& vehicle, const cv::Mat1f& spread, const Intrinsics& k, const Cue& cue,
                    float margin_m) {
  const cv::Rect& cells = vehicle.shape.cells;
  cv::Mat1b places(cells.size(), kUnmeasured);
  for (int y = 0; y < cells.height; ++y) {
    for (int x = 0; x < cells.width; ++x) {
      const cv::Point cell = cells.tl() + cv::Point(x, y);
      const float value = cue.inverse_depth(cell);
      if (cue.confidence(cell) == 0 || value <= 0) continue;
      const Eigen::Vector3f point = point_of(k, cell, value);
      if (!vehicle.box.holds(point, margin_m + 0.01F * point.z())) {
        places(y, x) = value > spread(y, x) ? kBefore : kBehind;
      } else if (const float height = (vehicle.box.from_camera * point).z(); height > 0.2F) {
        places(y, x) = height > 0.45F ? kWithin : kLowWithin;
      }
    }
  }
  return places;
}

// The shape's inverse depth, carried out to the cells round it.
cv::Mat1f spread_shape(const ShapeView& shape) {
  cv::Mat1f spread = shape.inverse_depth.clone();
  const auto carry = [](float from, float& to) { to = to > 0 ? to : from; };
  for (int y = 1; y < spread.rows; ++y) {
    for (int x = 0; x < spread.cols; ++x) carry(spread(spread.rows - y, x), spread(spread.rows - y - 1, x));
  }
  for (int y = 0; y < spread.rows; ++y) {
    for (int x = 1; x < spread.cols; ++x) carry(spread(y, x - 1), spread(y, x));
    for (int x = spread.cols - 1; x > 0; --x) carry(spread(y, x), spread(y, x - 1));
    if (y > 0 && spread(y, 0) == 0) spread.row(y - 1).copyTo(spread.row(y));
  }
  return spread;
}

// Nothing if the cue does not bear the box out.
std::optional<Vehicle> fit_body(const cv::Mat3b& image, const Grid& grid, const ObjectBox& box, Body body,
                                const Evidence& evidence) {
  Vehicle vehicle{box, view_shape(box, body, grid, 1.2F * kShapeSlackM)};
  const ShapeView& shape = vehicle.shape;
  if (shape.cells.empty()) return std::nullopt;
  const cv::Mat1b usual = shape.inverse_depth > 0;
  const cv::Mat1b places = place_cue(vehicle, spread_shape(shape), grid.camera, evidence.fused, 0.15F);
  const int within = cv::countNonZero(usual & (places >= kLowWithin));
  // A lidar's silence is taken for distance, but black paint and glass are silent too.
  const Cue& measured = evidence.matched.empty() ? evidence.ranged : evidence.fused;
  const int behind = cv::countNonZero(usual & (places == kBehind) & (measured.confidence(shape.cells) > 0));
  if (within < 3 || 4 * within < behind) return std::nullopt;
  // Windows let a beam through, so a far return says less than a near one.
  cv::Mat1f inside(places.size(), 0.0F);
  inside.setTo(-1, places == kBehind);
  inside.setTo(2, (places >= kLowWithin) & (measured.confidence(shape.cells) > 0));
  // The box's height is surer than the usual shape, and a lidar on the roof spills over a car's top.
  inside.setTo(-1, view_box(box, grid, shape.cells, box.is_guess ? 0.12F : 0.04F) == 0);
  cv::blur(inside, inside, {3, 3});
  const float scale = cells_per_m(vehicle, grid);
  const cv::Mat1b rough = box.is_guess ? without_unframed(usual, places >= kLowWithin,
                                                          evidence.ranged.confidence(shape.cells), scale)
                                       : usual;
  vehicle.outline =
      snap_outline(image, grid, shape.cells, rough, inside, std::max(1.0F, kShapeSlackM * scale));
  if (vehicle.outline.corners.empty()) return std::nullopt;
  // The wrong shape would cut through the car, which shows more than a ragged outline does.
  const int cut_off = cv::countNonZero(~vehicle.outline.mask & (places == kWithin));
  if (box.is_guess && 8 * cut_off > cv::countNonZero(vehicle.outline.mask & (places == kWithin)))
    return std::nullopt;
  return vehicle;
}

// Stereo spreads a person's depth over the blank paint beside them. Returns the `hidden` cells that the paint
// reaches sideways with no edge between, as far as the next one.
cv::Mat1b find_spill_on_paint(const cv::Mat3b& guide, const cv::Mat1b& paint, const cv::Mat1b& hidden) {
  constexpr int kWidestSpill = 8;
  cv::Mat1b spill(hidden.size(), 0);
  const cv::Rect inside({}, hidden.size());
  for (int y = 0; y < hidden.rows; ++y) {
    for (int x = 0; x < hidden.cols; ++x) {
      if (paint(y, x) == 0 || hidden(y, x) != 0) continue;
      for (const int side : {-1, 1}) {
        int end = x + side;
        const auto is_hidden = [&] { return inside.contains({end, y}) && hidden(y, end) != 0; };
        while (is_hidden() && colour_distance(guide(y, end), guide(y, x)) < 55) end += side;
        if (!is_hidden() || std::abs(end - x) > kWidestSpill + 1) continue;
        for (int i = x + side; i != end; i += side) spill(y, i) = paint(y, i);
      }
    }
  }
  return spill;
}

}  // namespace

std::vector<Vehicle> find_vehicles(const cv::Mat3b& image, const Grid& grid,
                                   const std::vector<ObjectBox>& boxes, const Evidence& evidence) {
  std::vector<Vehicle> vehicles;
  for (const ObjectBox& box : boxes) {
    std::optional<Vehicle> best;
    for (const Body body : bodies_of(box)) {
      std::optional<Vehicle> fitted = fit_body(image, grid, box, body, evidence);
      if (fitted && (!best || fitted->outline.clarity > best->outline.clarity)) best = std::move(fitted);
    }
    if (best) vehicles.push_back(std::move(*best));
  }
  std::ranges::sort(vehicles, {}, [&](const Vehicle& vehicle) { return cells_per_m(vehicle, grid); });
  return vehicles;
}

cv::Mat1b part_vehicles(const std::vector<Vehicle>& vehicles, const Grid& grid, bool is_matched, Cue& cue) {
  cv::Mat1b numbers(grid.size(), 0);
  int number = 0;
  for (const Vehicle& vehicle : vehicles) {
    const cv::Rect& cells = vehicle.shape.cells;
    const cv::Mat1f spread = spread_shape(vehicle.shape);
    const cv::Mat1b places = place_cue(vehicle, spread, grid.camera, cue, 0.3F);
    cv::Mat1b hidden;  // a lidar has gaps on what stands before it, and stereo makes that too wide already
    cv::dilate(places == kBefore, hidden, is_matched ? reach(0, 1) : reach(2, 2));
    if (is_matched) {
      const cv::Mat1b spill = find_spill_on_paint(grid.guide(cells), vehicle.outline.mask, hidden);
      cue.confidence(cells).setTo(0, spill);
      hidden &= ~spill;
    }
    cue.confidence(cells).setTo(
        0, (vehicle.outline.mask & (places == kBehind)) | (~vehicle.outline.mask & (places == kWithin)));
    const cv::Mat1b gaps = vehicle.outline.mask & ~hidden & (cue.confidence(cells) < 0.1);
    spread.copyTo(cue.inverse_depth(cells), gaps);
    cue.confidence(cells).setTo(0.1, gaps);
    numbers(cells).setTo(number++ % 250 + 1, vehicle.outline.mask & ~hidden);
  }
  return numbers;
}

}  // namespace whiteout
