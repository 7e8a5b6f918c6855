#include "scene/grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "core/wide_loops.h"

namespace whiteout {
namespace {

cv::Rect covered_by(const Grid& grid) {
  return {0, 0, cvRound(grid.size().width * grid.step.x), cvRound(grid.size().height * grid.step.y)};
}

// The mean of the three by three pixels that start at each one, in one row.
WHITEOUT_WIDE_LOOPS void mean_of_nine(int count, int channels, std::array<const uchar*, 3> rows,
                                      ushort* __restrict sums, uchar* __restrict means) {
  for (int i = 0; i < count; ++i) sums[i] = static_cast<ushort>(rows[0][i] + rows[1][i] + rows[2][i]);
  for (int i = 0; i + 2 * channels < count; ++i)
    means[i] = static_cast<uchar>(
        static_cast<ushort>(sums[i] + sums[i + channels] + sums[i + 2 * channels] + 4) / 9);
}

// As cv::resize, which is fast for halves alone.
template <typename Pixel>
cv::Mat thirds_of(const cv::Mat& image) {
  cv::Mat_<Pixel> small(image.size() / 3);
  std::vector<ushort> sums(image.cols * sizeof(Pixel));
  cv::Mat_<Pixel> means(1, image.cols);
  for (int y = 0; y < small.rows; ++y) {
    mean_of_nine(static_cast<int>(sums.size()), sizeof(Pixel),
                 {image.ptr(3 * y), image.ptr(3 * y + 1), image.ptr(3 * y + 2)}, sums.data(), means.data);
    Pixel* const cells = small[y];
    const Pixel* const pixels = means[0];
    for (int x = 0, width = small.cols; x < width; ++x) cells[x] = pixels[3 * x];
  }
  return small;
}

Grid make_grid(const cv::Mat3b& image, const Intrinsics& camera, cv::Size size, cv::Point2d step) {
  Grid grid{.step = step, .camera = camera.scaled(1 / step.x, 1 / step.y), .colour = cv::Mat3b(size)};
  grid.colour = shrink(image, grid);
  grid.guide = lift_shadows(grid.colour);
  return grid;
}

}  // namespace

Grid working_grid(const cv::Mat3b& image, const Intrinsics& camera) {
  constexpr double kMostCells = 250'000;
  const int step = cvCeil(std::sqrt(static_cast<double>(image.total()) / kMostCells));
  const cv::Point steps(std::min(step, image.cols), std::min(step, image.rows));
  return make_grid(image, camera, {image.cols / steps.x, image.rows / steps.y}, steps);
}

Grid grid_of_size(const cv::Mat3b& image, const Intrinsics& camera, cv::Size size) {
  return make_grid(
      image, camera, size,
      {static_cast<double>(image.cols) / size.width, static_cast<double>(image.rows) / size.height});
}

cv::Mat shrink(const cv::Mat& image, const Grid& grid) {
  if (grid.step == cv::Point2d(3, 3) && image.type() == CV_8UC3)
    return thirds_of<cv::Vec3b>(image(covered_by(grid)));
  if (grid.step == cv::Point2d(3, 3) && image.type() == CV_8UC1)
    return thirds_of<uchar>(image(covered_by(grid)));
  cv::Mat small;
  cv::resize(image(covered_by(grid)), small, grid.size(), 0, 0, cv::INTER_AREA);
  return small;
}

cv::Mat sample_cells(const cv::Mat& image, const Grid& grid) {
  cv::Mat small;
  cv::resize(image(covered_by(grid)), small, grid.size(), 0, 0, cv::INTER_NEAREST_EXACT);
  return small;
}

cv::Mat3b lift_shadows(const cv::Mat3b& colour) {
  static const cv::Mat1b table = [] {
    cv::Mat1b levels(1, 256);
    // A root, shifted so that it does not blow up the noise in black.
    for (int i = 0; i < 256; ++i)
      levels(i) = cv::saturate_cast<uchar>(255 * (std::sqrt(i + 9.0) - 3) / (std::sqrt(264.0) - 3));
    return levels;
  }();
  cv::Mat3b lifted;
  cv::LUT(colour, table, lifted);
  return lifted;
}

void set_where(const cv::Mat1b& mask, float value, cv::Mat1f& values) {
  for (int y = 0; y < values.rows; ++y) {
    std::transform(values[y], values[y] + values.cols, mask[y], values[y],
                   [value](float own, uchar is_set) { return is_set != 0 ? value : own; });
  }
}

ColourSteps colour_steps(const cv::Mat3b& colour) {
  std::array<cv::Mat1b, 3> planes;
  cv::split(colour, planes.data());
  const auto steps = [&](cv::Point to) {
    cv::Mat1b sum(colour.size(), 0);
    const cv::Rect from(0, 0, colour.cols - to.x, colour.rows - to.y);
    cv::Mat1b difference;
    for (int c = 0; c < 3 && !from.empty(); ++c) {
      cv::absdiff(planes[c](from), planes[c](from + to), difference);
      sum(from) += difference;
    }
    return sum;
  };
  return {steps({1, 0}), steps({0, 1})};
}

Grid top_of(const Grid& grid, int rows) {
  return {grid.step, grid.camera, grid.colour.rowRange(0, rows), grid.guide.rowRange(0, rows)};
}

cv::Mat halved(const cv::Mat& values) {
  cv::Mat even;
  cv::copyMakeBorder(values, even, 0, values.rows % 2, 0, values.cols % 2,
                     cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
  cv::Mat half;
  cv::resize(even, half, even.size() / 2, 0, 0, cv::INTER_AREA);
  return half;
}

std::vector<float> affinity_table(float scale, float floor) {
  std::vector<float> table(kMaxColourDistance + 1);
  for (int i = 0; i <= kMaxColourDistance; ++i)
    table[i] = floor + std::exp(-std::min(static_cast<float>(i) / scale, 40.0F));
  return table;
}

cv::Rect widen_box(const cv::Rect& box, int margin, cv::Size within) {
  const cv::Point out(margin, margin);
  return cv::Rect(box.tl() - out, box.br() + out) & cv::Rect({}, within);
}

cv::Mat box_kernel(int x, int y) { return cv::getStructuringElement(cv::MORPH_RECT, {2 * x + 1, 2 * y + 1}); }

}  // namespace whiteout
