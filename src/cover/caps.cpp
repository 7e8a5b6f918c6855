#include "cover/caps.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"

namespace whiteout {
namespace {

constexpr float kTallestCapMm = 70;
constexpr int kSoftness = 2;  // cells over which a depth edge may be spread

// The first cell of each thing, going down a column.
cv::Mat1b find_top_edges(const SurfaceGeometry& geometry) {
  const cv::Mat1f& inverse = geometry.inverse_depth;
  const cv::Mat3b& guide = geometry.grid.guide;
  const int span = geometry.is_exact ? 1 : kSoftness + 1;
  const auto is_step = [&](int y, int x) {
    const float near = inverse(y + span - 1, x);
    const float far = inverse(y - span, x);
    // Through a car's windows the depth steps too, but by less.
    return near > 1.1F * far + 0.002F && near - far > (geometry.is_exact ? 0 : 1.5F) * near * far &&
           geometry.rise_m(y + span - 1, x) > 0.45F;
  };
  // Where a step runs over several rows, the edge is in the one in which the image changes most.
  cv::Mat1b edges(inverse.size(), 0);
  const cv::Vec2i none(-1, geometry.is_exact ? -1 : 24);
  std::vector<cv::Vec2i> best(inverse.cols, none);  // row and contrast
  for (int y = span; y + span < inverse.rows; ++y) {
    for (int x = 0; x < inverse.cols; ++x) {
      if (is_step(y, x)) {
        if (const int own = colour_distance(guide(y - 1, x), guide(y, x)); own > best[x][1])
          best[x] = {y, own};
        continue;
      }
      const int row = std::exchange(best[x], none)[0];
      if (row < 0 || geometry.own_car(std::max(0, row - span - 1), x) != 0 || geometry.own_car(row, x) != 0)
        continue;
      if (geometry.bare(row + 1, x) == 0) edges(row, x) = 255;
    }
  }
  return edges;
}

float inverse_depth_under(const SurfaceGeometry& geometry, cv::Point edge) {
  float nearest = 1 / kSkyFromM;
  const int end = std::min(edge.y + (geometry.is_exact ? 1 : 4 * kSoftness), geometry.inverse_depth.rows);
  for (int y = edge.y; y < end; ++y) nearest = std::max(nearest, geometry.inverse_depth(y, edge.x));
  return nearest;
}

struct Edge : cv::Point {
  float inverse_depth = 0;
};

// The cells of each outline, from left to right, and the highest where it has several in a column.
std::vector<std::vector<Edge>> chains_of(const SurfaceGeometry& geometry, const cv::Mat1b& edges) {
  cv::Mat1b joined;
  cv::dilate(edges, joined, box_kernel(1, 1));
  cv::Mat1i index;
  std::vector<std::vector<Edge>> chains(cv::connectedComponents(joined, index));
  std::vector<cv::Point> transposed;
  cv::findNonZero(edges.t(), transposed);
  for (const cv::Point at : transposed) {
    const cv::Point cell(at.y, at.x);
    const int own = index(cell);
    if (!chains[own].empty() && chains[own].back().x == cell.x) continue;
    const Edge edge{cell, inverse_depth_under(geometry, cell)};
    if (chains[own].size() >= 3) {
      // The outlines of two cars meet in the image.
      const auto [far, near] =
          std::minmax(edge.inverse_depth, chains[own][chains[own].size() - 3].inverse_depth);
      if (near > 1.35F * far) chains.push_back(std::exchange(chains[own], {}));
    }
    chains[own].push_back(edge);
  }
  return chains;
}

// An outline at one cell, with its neighbours' help.
struct Outline {
  float row = 0;
  float slope = 0;
  float inverse_depth = 0;
  float thickness = 0;  // the share of the cap that stays here
};

Outline outline_at(const SurfaceGeometry& geometry, std::span<const Edge> chain, std::size_t i) {
  const auto round = [&](std::size_t side) {
    const std::size_t first = i - std::min(i, side);
    return chain.subspan(first, std::min(i + side + 1, chain.size()) - first);
  };
  Outline outline;
  for (const Edge& edge : round(12)) outline.inverse_depth += edge.inverse_depth;
  outline.inverse_depth /= static_cast<float>(round(12).size());
  // A line through some 25 cm either side: near by, a filled-in outline is ragged.
  const auto cells = round(std::clamp(cvRound(0.25 * geometry.grid.camera.fx * outline.inverse_depth), 4,
                                      geometry.is_exact ? 4 : 16));
  const LineFit line = fit_line(cells);
  outline.slope = line.slope;
  outline.row = line.at(static_cast<float>(chain[i].x));
  return outline;
}

// A head and shoulders are narrower than a car, a wall or a roof, and less of them is level.
bool is_persons(std::span<const Outline> outlines, double focal) {
  double wide_m = 0;
  double level_m = 0;
  for (const Outline& outline : outlines) {
    const double cell_m = 1 / (focal * outline.inverse_depth);
    wide_m += cell_m;
    level_m += std::abs(outline.slope) < 0.3F ? cell_m : 0;
  }
  return wide_m < 1.2 && level_m < (outlines.size() < 40 ? 0.6 : 0.3);
}

// Draws from the middle of one cell of a chain to that of the next.
void draw_cap(const Scene& scene, const SurfaceGeometry& geometry, cv::Range cells, const Outline& outline,
              const Outline& next, Caps& caps) {
  const cv::Point step = geometry.grid.step;
  const auto mm_per_row = static_cast<float>(1000 / (scene.camera.fy * outline.inverse_depth));
  const auto step_y = static_cast<float>(step.y);
  const cv::Range pixels(cells.start * step.x + step.x / 2,
                         std::min(cells.end * step.x + step.x / 2, caps.share.cols));
  for (int x = pixels.start; x < pixels.end; ++x) {
    const float along = ((static_cast<float>(x) + 0.5F) / static_cast<float>(step.x) -
                         static_cast<float>(cells.start) - 0.5F) /
                        static_cast<float>(cells.size());
    const float top = lerp(outline.row, next.row, along) * step_y - (geometry.is_exact ? step_y / 2 : 0);
    const float thickness = lerp(outline.thickness, next.thickness, along);
    if (thickness < 0.1F) continue;
    for (int y = std::max(0, cvFloor(top)); y < caps.share.rows; ++y) {
      const float below = static_cast<float>(y) + 1 - top;
      const float mm = std::max(below - 1, 0.2F) * mm_per_row / thickness;
      const float share = std::min({below, 1.0F, (kTallestCapMm - mm) * thickness / mm_per_row});
      if (mm >= kTallestCapMm) break;
      if (scene.depth_m(y, x) * outline.inverse_depth > (geometry.is_exact ? 1.3F : 30)) continue;
      caps.needed_mm(y, x) = std::min(caps.needed_mm(y, x), cv::saturate_cast<uchar>(mm));
      caps.share(y, x) = std::max(caps.share(y, x), cv::saturate_cast<uchar>(255 * share));
    }
  }
}

}  // namespace

Caps find_caps(const Scene& scene, const SurfaceGeometry& geometry) {
  Caps caps{cv::Mat1b(geometry.image.size(), 0), cv::Mat1b(geometry.image.size(), 255)};
  for (const std::vector<Edge>& chain : chains_of(geometry, find_top_edges(geometry))) {
    if (chain.size() < 5) continue;
    std::vector<Outline> outlines(chain.size());
    for (std::size_t i = 0; i < chain.size(); ++i) outlines[i] = outline_at(geometry, chain, i);
    if (is_persons(outlines, geometry.grid.camera.fx)) continue;
    for (std::size_t i = 0; i < chain.size(); ++i) {
      Outline& outline = outlines[i];
      const auto m_per_cell = static_cast<float>(1 / (geometry.grid.camera.fx * outline.inverse_depth));
      const float from_end_m = (static_cast<float>(std::min(i, chain.size() - 1 - i)) + 0.7F) * m_per_cell;
      const float is_sure = geometry.is_exact ? 1 : smoothstep(1 / 55.0F, 1 / 35.0F, outline.inverse_depth);
      outline.thickness = is_sure * smoothstep(1, 0.25F, std::abs(outline.slope)) *
                          std::sqrt(std::min(1.0F, from_end_m / 0.2F));
    }
    for (std::size_t i = 1; i < chain.size(); ++i)
      draw_cap(scene, geometry, {chain[i - 1].x, chain[i].x}, outlines[i - 1], outlines[i], caps);
  }
  return caps;
}

}  // namespace whiteout
