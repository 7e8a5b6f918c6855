#include "depth/sky_regions.h"

#include <opencv2/imgproc.hpp>

#include "depth/class_ids.h"

namespace whiteout {
namespace {

// Which cues there are, asked once and not for each cell.
struct Witnesses {
  bool ranged, matched, doubted, labels;
};

void add_evidence(const Evidence& evidence, Witnesses has, cv::Point at, SkyRegion& region) {
  constexpr float kNearerThanSky = 1 / 90.0F;
  const Cue& ranged = evidence.ranged;
  if (has.ranged && ranged.confidence(at) > 0 && ranged.inverse_depth(at) > 0.002F) ++region.ranged;
  const Cue& matched = evidence.matched;
  if (has.matched && (!has.doubted || evidence.has_match(at) != 0)) {
    ++region.matched;
    if (matched.inverse_depth(at) > kNearerThanSky) ++region.matched_near;
  }
  if (!has.labels) return;
  const int id = evidence.class_ids(at);
  if (id == class_id::kSky) ++region.labelled_sky;
  if (id != class_id::kSky && id != class_id::kVegetation && id >= class_id::kFirstSolid)
    ++region.labelled_solid;
}

// Dark, or green to yellow.
bool is_like_leaves(const cv::Vec3b& bgr, const cv::Vec3b& sky) {
  const bool is_green = 10 * bgr[1] >= 11 * bgr[0] && 10 * bgr[1] >= 9 * bgr[2];
  return (is_green && 10 * bgr[0] < 7 * sky[0]) || 10 * std::max(bgr[1], bgr[2]) < 3 * sky[0];
}

void add_rim(const cv::Mat1b& candidates, const Grid& grid, const OpenSky& open, cv::Point at,
             SkyRegion& region) {
  const cv::Rect inside({}, candidates.size());
  for (const cv::Point step : {cv::Point(3, 0), {-3, 0}, {0, 3}, {0, -3}}) {
    const cv::Point out = at + step;
    if (!inside.contains(out) || candidates(out) != 0) continue;
    ++region.rim_cells;
    const cv::Vec3b& beyond = grid.colour(out);
    if (beyond[0] > 160 && beyond[0] > beyond[2] + 60) ++region.rim_blue;
    if (open.colour.empty()) continue;
    if (beyond[0] > 215 && open.vicinity(out) != 0) ++region.rim_open;
    if (is_like_leaves(beyond, open.colour(at))) ++region.rim_like_leaves;
  }
}

}  // namespace

SkyRegions::SkyRegions(const cv::Mat1b& candidates, const Grid& grid, const Evidence& evidence,
                       const OpenSky& open) {
  regions_.resize(cv::connectedComponents(candidates, index_, 4) - 1);
  const Witnesses has{!evidence.ranged.empty(), !evidence.matched.empty() && !evidence.is_assumed,
                      !evidence.has_match.empty(), !evidence.class_ids.empty()};
  const bool knows_sky = !open.colour.empty();
  for (int y = 0; y < candidates.rows; ++y) {
    for (int x = 0; x < candidates.cols; ++x) {
      if (candidates(y, x) == 0) continue;
      SkyRegion& region = regions_[index_(y, x) - 1];
      ++region.cells;
      if (y < 4) ++region.at_top;
      region.box |= cv::Rect(x, y, 1, 1);
      region.colour += cv::Vec3d(grid.colour(y, x));
      add_evidence(evidence, has, {x, y}, region);
      add_rim(candidates, grid, open, {x, y}, region);
      if (!knows_sky) continue;
      region.off_colour += colour_distance(grid.colour(y, x), open.colour(y, x));
      if (is_sky_blue(open.colour(y, x))) ++region.under_blue;
      if (open.vicinity(y, x) != 0) ++region.by_open_sky;
    }
  }
  constexpr int kBlock = 10;
  const auto block_of = [](const SkyRegion& region) {
    return (region.box.tl() + region.box.br()) / 2 / kBlock;
  };
  cv::Mat1f crowd(candidates.rows / kBlock + 2, candidates.cols / kBlock + 2, 0.0F);
  for (const SkyRegion& region : regions_) ++crowd(block_of(region));
  cv::boxFilter(crowd, crowd, -1, {5, 5}, {-1, -1}, false, cv::BORDER_CONSTANT);
  for (SkyRegion& region : regions_) {
    region.neighbours = cvRound(crowd(block_of(region))) - 1;
    const cv::Point middle = (region.box.tl() + region.box.br()) / 2;
    region.elevation_rad =
        (evidence.horizon.horizon_at(middle.x) - static_cast<float>(middle.y)) / grid.camera.fy;
    region.colour /= region.cells;
    region.off_colour /= region.cells;
  }
}

}  // namespace whiteout
