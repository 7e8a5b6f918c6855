#include "depth/things.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "depth/scene.h"

namespace whiteout {
namespace {

void name_vehicle(const Grid& grid, const Vehicle& vehicle, const cv::Mat1f& inverse_depth,
                  cv::Mat1b& things) {
  const ShapeView& shape = vehicle.shape;
  cv::Mat1b is_top;
  cv::morphologyEx(shape.is_top, is_top, cv::MORPH_OPEN, reach(1, 1));  // not the sills of the windows
  for (int y = 0; y < shape.cells.height; ++y) {
    for (int x = 0; x < shape.cells.width; ++x) {
      const cv::Point cell = shape.cells.tl() + cv::Point(x, y);
      if (vehicle.outline.mask(y, x) != 0 &&
          vehicle.box.holds(point_of(grid.camera, cell, inverse_depth(cell)), 0.4F))
        things(cell) = is_top(y, x) != 0 ? kVehicleTop : kVehicle;
    }
  }
}

// Legs and wheels are too thin for the sensors, so a person is what differs from both sides of the box.
void name_person(const Grid& grid, const ObjectBox& box, const cv::Mat1f& inverse_depth, cv::Mat1b& things) {
  constexpr int kUnlike = 50;
  const cv::Rect cells = cells_round(box, grid, 0.1F);
  if (cells.empty()) return;
  cv::Mat1b person = view_box(box, grid, cells, 0);
  const float hidden_from = 1 / std::max(0.1F, box.depth_m() - 1.5F);
  for (int y = cells.y; y < cells.br().y; ++y) {
    const auto is_unlike = [&](int x, int side, int step) {
      return std::ranges::all_of(std::array{0, 1, 2, 3}, [&](int i) {
        const int beside = std::clamp(side + i * step, 0, things.cols - 1);
        return colour_distance(grid.guide(y, x), grid.guide(y, beside)) > kUnlike;
      });
    };
    for (int x = cells.x; x < cells.br().x; ++x) {
      if (inverse_depth(y, x) > hidden_from || !is_unlike(x, cells.x, -1) || !is_unlike(x, cells.br().x, 1))
        person(y - cells.y, x - cells.x) = 0;
    }
  }
  things(cells).setTo(kPerson, person);
}

}  // namespace

cv::Mat1b name_things(const Grid& grid, const std::vector<Vehicle>& vehicles,
                      const std::vector<ObjectBox>& boxes, const cv::Mat1f& inverse_depth) {
  cv::Mat1b things(grid.size(), kNoThing);
  for (const Vehicle& vehicle : vehicles) name_vehicle(grid, vehicle, inverse_depth, things);
  for (const ObjectBox& box : boxes) {
    if (box.kind == ObjectBox::Kind::kPerson) name_person(grid, box, inverse_depth, things);
  }
  return things;
}

}  // namespace whiteout
