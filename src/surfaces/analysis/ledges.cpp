// A level top that is seen edge-on shows only as an outline with something farther above it.
#include "surfaces/analysis/ledges.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/numeric.h"
#include "core/wide_loops.h"

namespace whiteout {
namespace {

struct TopEdge : cv::Point {
  float inverse_depth = 0;
};

// Depth steps through a window too, but then something as near lies above.
bool is_roofed(const SurfaceGeometry& geometry, const TopEdge& edge, int span) {
  constexpr float kTallestWindowM = 0.8F;
  constexpr float kAsNear = 0.8F;
  const int rows = cvRound(kTallestWindowM * geometry.grid.camera.fy * edge.inverse_depth);
  for (int y = std::max(0, edge.y - rows); y < edge.y - 2 * span; ++y) {
    if (geometry.inverse_depth(y, edge.x) > kAsNear * edge.inverse_depth) return true;
  }
  return false;
}

// The first cell of each thing, going down a column.
std::vector<TopEdge> find_top_edges(const SurfaceGeometry& geometry) {
  constexpr float kNoisySpanCells = 3;  // over which a step may be spread
  constexpr float kNoisyContrast = 24;
  constexpr float kLeastRatio = 1.1F;
  constexpr float kLeastStepPerM = 0.002F;
  constexpr float kNoisyStepM = 1.5F;
  constexpr float kLowestM = 0.45F;
  const cv::Mat1f& inverse = geometry.inverse_depth;
  const int span = cvRound(lerp(1, kNoisySpanCells, geometry.noise));
  const float least_step_m = geometry.noise * kNoisyStepM;
  // Where a step runs over several rows, the edge is in the one in which the image changes most.
  const cv::Vec2i none(-1, cvRound(geometry.noise * kNoisyContrast) - 1);
  std::vector<cv::Vec2i> best(inverse.cols, none);  // row and contrast
  std::vector<TopEdge> edges;
  for (int y = span; y + span < inverse.rows; ++y) {
    const float* const near = inverse[y + span - 1];
    const float* const far = inverse[y - span];
    for (int x = 0; x < inverse.cols; ++x) {
      if (near[x] > kLeastRatio * far[x] + kLeastStepPerM &&
          near[x] - far[x] > least_step_m * near[x] * far[x] &&
          geometry.height_m(y + span - 1, x) > kLowestM) {
        if (const int own = geometry.steps.down(y - 1, x); own > best[x][1]) best[x] = {y, own};
        continue;
      }
      if (best[x][0] < 0) continue;
      TopEdge edge{{x, std::exchange(best[x], none)[0]}, 1 / kSkyFromM};
      for (int row = edge.y; row < std::min(edge.y + span * span, inverse.rows); ++row)
        edge.inverse_depth = std::max(edge.inverse_depth, inverse(row, x));
      if (geometry.own_car(std::max(0, edge.y - span - 1), x) == 0 && geometry.bare(edge.y + 1, x) == 0 &&
          !is_roofed(geometry, edge, span))
        edges.push_back(edge);
    }
  }
  return edges;
}

// The cells of each outline, from left to right.
std::vector<std::vector<TopEdge>> chains_of(std::vector<TopEdge> edges) {
  constexpr int kWidestGapCells = 3;
  constexpr float kMostDepthRatio = 1.3F;  // the outlines of two cars meet in the image
  std::ranges::stable_sort(edges, {}, &TopEdge::x);
  std::vector<std::vector<TopEdge>> chains;
  std::vector<std::size_t> open;
  for (const TopEdge& edge : edges) {
    std::erase_if(open, [&](std::size_t i) { return edge.x - chains[i].back().x > kWidestGapCells; });
    const auto joined = std::ranges::find_if(open, [&](std::size_t i) {
      const TopEdge& last = chains[i].back();
      const auto [far, near] = std::minmax(last.inverse_depth, edge.inverse_depth);
      return last.x < edge.x && std::abs(last.y - edge.y) <= 2 && near < kMostDepthRatio * far;
    });
    if (joined != open.end()) {
      chains[*joined].push_back(edge);
    } else {
      open.push_back(chains.size());
      chains.push_back({edge});
    }
  }
  return chains;
}

// An outline at one cell, with its neighbours' help.
struct Outline {
  float row = 0;
  float slope = 0;
  float cell_m = 0;
};

Outline outline_at(const SurfaceGeometry& geometry, std::span<const TopEdge> chain, std::size_t i) {
  constexpr double kStraightM = 0.25;  // to either side; near by, a filled-in outline is ragged
  constexpr int kFewestCells = 4;
  constexpr float kMostNoisyCells = 16;
  const auto round = [&](std::size_t side) {
    const std::size_t first = i - std::min(i, side);
    return chain.subspan(first, std::min(i + side + 1, chain.size()) - first);
  };
  float inverse_depth = 0;
  const auto neighbours = round(2 * kFewestCells);
  for (const TopEdge& edge : neighbours)
    inverse_depth += edge.inverse_depth / static_cast<float>(neighbours.size());
  const auto cell_m = static_cast<float>(1 / (geometry.grid.camera.fx * inverse_depth));
  const LineFit line =
      fit_line(round(std::clamp(cvRound(kStraightM / cell_m), kFewestCells,
                                cvRound(lerp(kFewestCells, kMostNoisyCells, geometry.noise)))));
  return {line.at(static_cast<float>(chain[i].x)), line.slope, cell_m};
}

// A head and shoulders are narrower than a car, a wall or a roof, and less of them is level.
float broadness(std::span<const Outline> outlines) {
  constexpr Smoothstep kLevel{0.4F, 0.2F};
  constexpr Smoothstep kWideM{1, 1.5F};
  constexpr Smoothstep kLevelM{0.5F, 0.8F};
  constexpr Smoothstep kWholeTopM{0.7F, 1.6F};  // a shorter one may be a part of a thin rail
  constexpr float kOnShortPiece = 0.4F;
  constexpr Smoothstep kEnoughCells{5, 12};
  float wide_m = 0;
  float level_m = 0;
  for (const Outline& outline : outlines) {
    wide_m += outline.cell_m;
    level_m += outline.cell_m * kLevel(std::abs(outline.slope));
  }
  return std::max(kWideM(wide_m), kLevelM(level_m)) * lerp(kOnShortPiece, 1, kWholeTopM(wide_m)) *
         kEnoughCells(static_cast<float>(outlines.size()));
}

}  // namespace

std::vector<Ledge> find_ledges(const SurfaceGeometry& geometry, const cv::Mat1b& foliage) {
  constexpr Smoothstep kGentle{1, 0.25F};
  constexpr Smoothstep kMeasuredM{60, 35};
  constexpr float kRoundedEndM = 0.25F;
  const cv::Point2f step = geometry.grid.step;
  const auto focal = static_cast<float>(geometry.grid.camera.fx);
  std::vector<Ledge> ledges;
  std::vector<TopEdge> edges = find_top_edges(geometry);
  // A hedge has a top. A crown has none, and among leaves the depth steps anywhere.
  std::erase_if(edges, [&](const TopEdge& edge) {
    constexpr int kLeafy = 100;
    constexpr int kAboveCells = 6;
    constexpr float kHighestHedgeM = 2.5F;
    return foliage(edge.y + 1, edge.x) > kLeafy &&
           (foliage(std::max(edge.y - kAboveCells, 0), edge.x) > kLeafy ||
            geometry.height_m(edge.y + 1, edge.x) > kHighestHedgeM);
  });
  for (const std::vector<TopEdge>& chain : chains_of(std::move(edges))) {
    if (chain.size() < 5) continue;
    std::vector<Outline> outlines(chain.size());
    for (std::size_t i = 0; i < chain.size(); ++i) outlines[i] = outline_at(geometry, chain, i);
    const float broad = broadness(outlines);
    for (std::size_t i = 1; i < chain.size() && broad > 0; ++i) {
      Ledge& ledge = ledges.emplace_back(Ledge{.depth_m = focal * outlines[i].cell_m});
      for (const std::size_t end : {0, 1}) {
        const std::size_t at = i - 1 + end;
        const Outline& outline = outlines[at];
        const float from_end = std::min(
            1.0F, static_cast<float>(std::min(at, chain.size() - 1 - at)) * outline.cell_m / kRoundedEndM);
        ledge.ends_px[end] = {(static_cast<float>(chain[at].x) + 0.5F) * step.x - 0.5F,
                              outline.row * step.y - 0.5F};
        ledge.holds[end] = broad * lerp(1, kMeasuredM(ledge.depth_m), geometry.noise) *
                           kGentle(std::abs(outline.slope)) * std::sqrt(from_end * (2 - from_end));
      }
    }
  }
  return ledges;
}

}  // namespace whiteout
