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

// Thin, dark lines that are joined to a figure: tyres, a frame, a stick or a lead.
cv::Mat1b lines_on(const Grid& grid, const Figure& figure) {
  constexpr int kDarker = 16;
  const double cells_per_m = grid.camera.fx * figure.inverse_depth;
  const int thickest = cvCeil(0.05 * cells_per_m);
  cv::Mat1b grey;
  cv::extractChannel(grid.guide(figure.cells), grey, 1);
  const auto dark_within = [&](const cv::Mat& window) {
    cv::Mat1b depth;
    cv::morphologyEx(grey, depth, cv::MORPH_BLACKHAT, window);
    return cv::Mat1b(depth > kDarker);
  };
  cv::Mat1b lines = dark_within(reach(thickest, thickest));
  // One that runs on level is a rail or a joint in the road.
  cv::Mat1b level;
  cv::dilate(lines, level, reach(1, 1));
  cv::morphologyEx(level, level, cv::MORPH_OPEN, reach(cvCeil(0.3 * cells_per_m), 0));
  lines.setTo(0, level & ~dark_within(reach(thickest, 0)));
  // Nor is it the road between two markings.
  for (int y = 0; y < lines.rows; ++y) {
    std::vector<uchar> row = grey.row(y);
    lines.row(y).setTo(0, grey.row(y) > quantile(row, 0.5) - kDarker / 2.0);
  }
  lines.rowRange(0, std::max(0, lines.rows - cvRound(1.3 * cells_per_m))) = 0;
  cv::Mat1b joined;
  cv::dilate(lines | figure.outline.mask, joined, reach(1, 1));
  std::vector<cv::Point> inside;
  cv::findNonZero(figure.outline.mask, inside);
  if (!inside.empty()) cv::floodFill(joined, inside.front(), 1);
  return lines & (joined == 1);
}

}  // namespace

void name_figure(const Grid& grid, const Figure& figure, cv::Mat1b& things) {
  cv::Mat1b own = things(figure.cells);
  if (figure.thing == kPerson) own.setTo(kPerson, lines_on(grid, figure) & (own == kNoThing));
  own.setTo(figure.thing, figure.outline.mask);
}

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
