#include "scene/upsample.h"

#include <Eigen/Core>
#include <algorithm>
#include <bit>
#include <cmath>
#include <opencv2/core/hal/intrin.hpp>
#include <opencv2/imgproc.hpp>
#include <string_view>

#include "core/numeric.h"
#include "core/parallel.h"

namespace whiteout {
namespace {

// Where a pixel lies among the cells, along one axis.
struct Tap {
  std::array<int, 2> cells{};  // before and after
  int nearest = 0;
  float share = 0;                 // of the one after
  std::array<float, 2> weights{};  // at an edge, where neither may be 0
};

std::vector<Tap> make_taps(int pixels, int cells, double step) {
  std::vector<Tap> taps(pixels);
  for (int i = 0; i < pixels; ++i) {
    const double at = std::clamp((i + 0.5) / step - 0.5, 0.0, cells - 1.0);
    const auto before = static_cast<int>(at);
    const auto share = static_cast<float>(at - before);
    taps[i] = {{before, std::min(before + 1, cells - 1)}, cvRound(at), share, {1.2F - share, 0.2F + share}};
  }
  return taps;
}

// A plane, however steep, is the mean of its neighbours; an edge is not.
cv::Mat1b find_edges(const cv::Mat1f& values) {
  cv::Mat1f mean;
  const cv::Matx13f third = cv::Matx13f::all(1.0F / 3);
  cv::sepFilter2D(values, mean, -1, third, third, {-1, -1}, 0, cv::BORDER_REPLICATE);
  cv::Mat1b edges(mean.size());
  std::transform(mean[0], mean[0] + mean.total(), values[0], edges[0],
                 [](float around, float own) { return std::abs(own - around) > 0.025F * around; });
  return edges;
}

// Those above and below a row of pixels.
struct CellRows {
  std::array<const std::uint32_t*, 2> colours;
  std::array<const float*, 2> presence;
  std::array<const float*, 2> values;
};

// Of the four cells round a pixel, each weighted by its likeness in colour.
inline float mean_by_colour(const cv::Vec3b& colour, const Tap& column, const Tap& row, const CellRows& cells,
                            const float* affinity) {
  const auto [left, right] = column.cells;
  const auto four = [left = left, right = right](const std::array<const float*, 2>& rows) {
    return Eigen::Array4f(rows[0][left], rows[0][right], rows[1][left], rows[1][right]);
  };
  const cv::v_uint8x16 steps = cv::v_absdiff(
      cv::v_reinterpret_as_u8(cv::v_uint32x4(cells.colours[0][left], cells.colours[0][right],
                                             cells.colours[1][left], cells.colours[1][right])),
      cv::v_reinterpret_as_u8(cv::v_setall_u32(
          std::bit_cast<std::uint32_t>(std::array<uchar, 4>{colour[0], colour[1], colour[2], 255}))));
  Eigen::Array4f weights;
  cv::v_store(weights.data(),
              cv::v_lut(affinity, cv::v_reinterpret_as_s32(cv::v_dotprod_expand(steps, cv::v_setall_u8(1)))));
  weights *= four(cells.presence) *
             Eigen::Array4f(column.weights[0], column.weights[1], column.weights[0], column.weights[1]) *
             Eigen::Array4f(row.weights[0], row.weights[0], row.weights[1], row.weights[1]);
  return (weights * four(cells.values)).sum() / weights.sum();
}

}  // namespace

cv::Mat1f upsample_along_edges(const cv::Mat3b& image, const Grid& grid, const cv::Mat1f& values,
                               const cv::Mat1b& absent) {
  const std::vector<Tap> columns = make_taps(image.cols, grid.size().width, grid.step.x);
  const std::vector<Tap> rows = make_taps(image.rows, grid.size().height, grid.step.y);
  const std::vector<float> affinity = affinity_table(18, 1e-6F);
  const cv::Mat1b edges = find_edges(values);
  constexpr double kAbsentWeight = 1e-9;

  const cv::Mat1b is_absent = absent.empty() ? cv::Mat1b(cv::Mat1b::zeros(grid.size())) : absent;
  // For each column of cells, the first pixel that is nearest to it.
  std::vector<int> starts(grid.size().width + 1);
  for (int x = 0; x < std::ssize(starts); ++x)
    starts[x] = static_cast<int>(std::ranges::lower_bound(columns, x, {}, &Tap::nearest) - columns.begin());

  // With a fourth byte, so that a colour is one word.
  cv::Mat4b cell_colours;
  cv::cvtColor(grid.colour, cell_colours, cv::COLOR_BGR2BGRA);
  cv::Mat1f presence;
  cv::Mat(is_absent == 0).convertTo(presence, CV_32F, 1.0 / 255, kAbsentWeight);

  cv::Mat1f result(image.size());
  parallel_rows(image.rows, [&](int first, int end) {
    // Each row of cells is widened once, for all the rows of pixels that it serves.
    const int top = rows[first].cells[0];
    cv::Mat1f wide(rows[end - 1].cells[1] + 1 - top, image.cols);
    for (int y = 0; y < wide.rows; ++y) {
      std::ranges::transform(columns, wide[y], [line = values[top + y]](const Tap& column) {
        return lerp(line[column.cells[0]], line[column.cells[1]], column.share);
      });
    }
    for (int y = first; y < end; ++y) {
      const Tap& row = rows[y];
      float* const out = result[y];
      const float* const above = wide[row.cells[0] - top];
      std::transform(above, above + image.cols, wide[row.cells[1] - top], out,
                     [share = row.share](float a, float b) { return lerp(a, b, share); });
      const cv::Vec3b* const pixels = image[y];
      const auto [up, down] = row.cells;
      const CellRows cells{{cell_colours.ptr<std::uint32_t>(up), cell_colours.ptr<std::uint32_t>(down)},
                           {presence[up], presence[down]},
                           {values[up], values[down]}};
      const std::string_view is_edge(edges.ptr<char>(row.nearest), edges.cols);  // for its fast search
      for (auto cell = is_edge.find('\1'); cell != std::string_view::npos;
           cell = is_edge.find('\1', cell + 1)) {
        for (int x = starts[cell]; x < starts[cell + 1]; ++x)
          out[x] = mean_by_colour(pixels[x], columns[x], row, cells, affinity.data());
      }
    }
  });
  return result;
}

cv::Mat1f upsample_depth(const cv::Mat3b& image, const Grid& grid, const cv::Mat1f& inverse_depth,
                         const cv::Mat1b& absent) {
  cv::Mat1f depth_m = upsample_along_edges(image, grid, inverse_depth, absent);
  parallel_rows(depth_m.rows, [&](int first, int end) {
    std::transform(depth_m[first], depth_m[first] + (end - first) * depth_m.cols, depth_m[first],
                   [](float inverse) { return 1 / inverse; });
  });
  return depth_m;
}

}  // namespace whiteout
