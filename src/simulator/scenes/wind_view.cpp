#include "simulator/scenes/wind_view.h"

#include <fmt/format.h>

#include <opencv2/imgproc.hpp>

#include "core/names.h"

namespace whiteout::scenes {
namespace {

const cv::Scalar kPaper = cv::Scalar::all(28);
const cv::Scalar kInk = cv::Scalar::all(235);

// For each cell of a cut, top row first: the value on 0..1, the solid share, and the wind right and down.
cv::Mat4f cut(const sim::WindState& wind, View view, float full, bool is_level, int at) {
  const sim::Int3 n = wind.grid.lattice.cells;
  cv::Mat4f cells(is_level ? n.y : n.z, n.x);
  for (int row = 0; row < cells.rows; ++row) {
    for (int x = 0; x < n.x; ++x) {
      const int i =
          is_level ? wind.grid.lattice.at(x, n.y - 1 - row, at) : wind.grid.lattice.at(x, at, n.z - 1 - row);
      const sim::Vec4 air = wind.centres[i];
      const float value = view == View::kVelocity   ? length(air.xyz()) / full
                          : view == View::kPressure ? 0.5F + wind.pressure_pa[i] / (2 * full)
                                                    : air.w;
      cells(row, x) = {value, air.w, air.x / full, -(is_level ? air.y : air.z) / full};
    }
  }
  return cells;
}

cv::Mat3b coloured(const cv::Mat1f& values, View view) {
  cv::Mat1b levels;
  values.convertTo(levels, CV_8U, 255);
  cv::Mat3b colours;
  cv::applyColorMap(levels, colours,
                    view == View::kVelocity   ? cv::COLORMAP_VIRIDIS
                    : view == View::kPressure ? cv::COLORMAP_TURBO
                                              : cv::COLORMAP_BONE);
  return colours;
}

void draw_cut(const cv::Mat4f& cells, View view, cv::Mat3b panel) {
  cv::Mat4f large;
  cv::resize(cells, large, panel.size(), 0, 0,
             view == View::kObstacles ? cv::INTER_NEAREST : cv::INTER_LINEAR);
  std::array<cv::Mat1f, 4> parts;
  cv::split(large, parts.data());
  coloured(parts[0], view).copyTo(panel);
  if (view != View::kObstacles) panel.setTo(cv::Scalar::all(110), parts[1] > 0.5);
  constexpr int kSpacing = 22;
  for (int y = kSpacing / 2; y < panel.rows && view == View::kVelocity; y += kSpacing) {
    for (int x = kSpacing / 2; x < panel.cols; x += kSpacing) {
      const cv::Point half(cv::Point2f(large(y, x)[2], large(y, x)[3]) * (0.6F * kSpacing));
      if (large(y, x)[1] < 0.5F)
        cv::arrowedLine(panel, cv::Point(x, y) - half, cv::Point(x, y) + half, kInk, 1, cv::LINE_AA, 0, 0.3);
    }
  }
}

}  // namespace

cv::Mat3b draw_wind(const sim::WindState& wind, View view, cv::Size size, double height_m, double y_m) {
  constexpr int kLine = 26;
  const sim::WindGrid& grid = wind.grid;
  const sim::Int3 n = grid.lattice.cells;
  // By the inflow, in whole steps, so that the colours hold still from frame to frame.
  const float inflow = 4 * std::ceil(length(wind.centres[grid.lattice.at(-1, 0, 0)].xyz()) / 3 + 1e-3F);
  const float full = view == View::kPressure ? std::round(0.3F * inflow * inflow) : inflow;
  cv::Mat3b page(std::max(size.height, 8 * kLine), std::max(size.width, 16 * kLine),
                 cv::Vec3b::all(cvRound(kPaper[0])));
  const double zoom = std::min((page.cols - 2.0 * kLine) / n.x, (page.rows - 4.0 * kLine) / (n.y + n.z));
  const auto zoomed = [zoom](int cells) { return std::max(1, cvFloor(zoom * cells)); };
  const auto write = [&](const std::string& text, int x, int y) {
    cv::putText(page, text, {x, y - 8}, cv::FONT_HERSHEY_SIMPLEX, 0.45, kInk, 1, cv::LINE_AA);
  };
  const cv::Rect level((page.cols - zoomed(n.x)) / 2, kLine, zoomed(n.x), zoomed(n.y));
  const cv::Rect upright(level.x, level.br().y + kLine, level.width, zoomed(n.z));
  const int z = cvFloor(std::clamp(height_m / grid.cell_m, 0.0, n.z - 1.0));
  const int y = cvFloor(std::clamp((y_m - grid.corner_m.y) / grid.cell_m, 0.0, n.y - 1.0));
  draw_cut(cut(wind, view, full, true, z), view, page(level));
  draw_cut(cut(wind, view, full, false, y), view, page(upright));
  write(fmt::format("{} from above at z = {:.3g} m; {:g} m wide", name_of(view), grid.centre_of(0, 0, z).z,
                    static_cast<float>(n.x) * grid.cell_m),
        level.x, level.y);
  write(fmt::format("from the side at y = {:.3g} m", grid.centre_of(0, y, 0).y), upright.x, upright.y);

  cv::Mat1f scale(12, 160);
  for (int x = 0; x < scale.cols; ++x) scale.col(x).setTo(x / (scale.cols - 1.0));
  const cv::Rect bar({std::min(level.x, page.cols - 400), page.rows - kLine - 4}, scale.size());
  coloured(scale, view).copyTo(page(bar));
  write(view == View::kVelocity   ? fmt::format("0 to {:g} m/s", full)
        : view == View::kPressure ? fmt::format("-{0:g} to {0:g} Pa", full)
                                  : "open to solid",
        bar.br().x + 10, bar.br().y + 7);
  if (page.size() != size) cv::resize(page, page, size, 0, 0, cv::INTER_AREA);
  return page;
}

}  // namespace whiteout::scenes
