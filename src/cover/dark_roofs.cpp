#include "cover/dark_roofs.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <optional>

#include "core/statistics.h"
#include "cover/eaves.h"
#include "depth/class_ids.h"

namespace whiteout {
namespace {

constexpr float kLowestRoofM = 1.3F;  // a fascia, or the wall above a poster, is lower
constexpr float kTallestRoofM = 8;

Tone median_of(const std::vector<Tone>& tones) {
  Tone median;
  std::vector<float> values(tones.size());
  for (int c = 0; c < 3; ++c) {
    std::ranges::transform(tones, values.begin(), [c](const Tone& tone) { return tone[c]; });
    median[c] = quantile(values, 0.5);
  }
  return median;
}

// What lies just under a straight skyline.
struct Covering {
  Tone tone;
  Tone spread;
  float rows_per_m = 0;
};

std::optional<Covering> covering_under(const RoofView& view, const Straight& ridge) {
  std::vector<Tone> tones;
  std::vector<float> inverse_depths;
  for (int x = ridge.columns.start; x < ridge.columns.end; ++x) {
    const int top = cvRound(ridge.row_at(x));
    for (int y = top + 2; y < top + 6; ++y) tones.push_back(view.tone(y, x));
    inverse_depths.push_back(view.land.inverse_depth(top + 3, x));
  }
  const Tone tone = median_of(tones);
  for (Tone& own : tones)
    own = {std::abs(own[0] - tone[0]), std::abs(own[1] - tone[1]), std::abs(own[2] - tone[2])};
  const Tone spread = median_of(tones);
  // Leaves are green or rough, and a wall in the shade of a blue sky is pale or blue. Tiles are rough too,
  // but under a longer ridge.
  const bool is_long = ridge.columns.size() >= 25;
  if (tone[kGreenness] > (is_long ? 28.0F : 23.0F) || spread[kLightness] > (is_long ? 13.0F : 6.0F) ||
      tone[kLightness] > 165 || tone[kWarmth] < -100)
    return std::nullopt;
  return Covering{tone, spread, static_cast<float>(view.land.grid.camera.fy) * quantile(inverse_depths, 0.5)};
}

// The share of a line's columns in which `mask` is set just under it.
float share_under(const Straight& line, const cv::Mat1b& mask) {
  int count = 0;
  for (int x = line.columns.start; x < line.columns.end; ++x)
    count += mask(cvRound(line.row_at(x)) + 3, x) != 0 ? 1 : 0;
  return static_cast<float>(count) / static_cast<float>(line.columns.size());
}

// What may be a building in `box`, and has a tone in that range.
cv::Mat1b built_of(const RoofView& view, cv::Rect box, const cv::Mat3f& tones, const Tone& least,
                   const Tone& most) {
  cv::Mat1b alike;
  cv::inRange(tones, least, most, alike);
  alike &= view.land.inverse_depth(box) > 0;
  if (!view.land.class_ids.empty()) alike &= view.land.class_ids(box) == class_id::kBuilding;
  return alike;
}

// All of `alike` that hangs together with the ridge, also behind a pole.
cv::Mat1b spread_from(const RoofView& view, const Straight& ridge, cv::Mat1b alike, cv::Rect box) {
  const cv::Mat1b square(2, 2, 1);
  cv::erode(alike, alike, square, {0, 0});
  cv::dilate(alike, alike, square, {1, 1});
  cv::Mat1b joined;
  cv::morphologyEx(alike, joined, cv::MORPH_CLOSE, reach(2, 0));
  for (int x = ridge.columns.start; x < ridge.columns.end; ++x) {
    const cv::Point seed = cv::Point(x, cvRound(ridge.row_at(x)) + 3) - box.tl();
    if (joined(seed) == 255) cv::floodFill(joined, seed, 1);
  }
  cv::Mat1b patch(view.calm.size(), 0);
  cv::bitwise_and(joined == 1, alike, patch(box));
  return patch;
}

// The patch's first cell in each column in which it starts near the sky.
std::vector<cv::Point> tops_of(const RoofView& view, const cv::Mat1b& patch, cv::Rect box) {
  std::vector<cv::Point> tops;
  for (int x = box.x; x < box.br().x; ++x) {
    int top = box.y;
    while (top < box.br().y && patch(top, x) == 0) ++top;
    if (top == box.br().y) continue;
    int sky = top - 1;
    while (sky > top - 8 && !view.is_sky(sky, x)) --sky;
    if (sky > top - 8) tops.emplace_back(x, top);
  }
  return tops;
}

// Lighter than the roof, or brick.
bool is_over_wall(const RoofView& view, const Straight& eaves, const Tone& roof, int rows) {
  std::vector<Tone> tones;
  for (int x = eaves.columns.start; x < eaves.columns.end; x += 2) {
    for (int y = 2; y < rows; ++y) tones.push_back(view.tone(cvRound(eaves.row_at(x)) + y, x));
  }
  const Tone wall = median_of(tones) - roof;
  return (wall[kLightness] > 11 && wall[kGreenness] < 25) ||
         (wall[kWarmth] > 17 && wall[kLightness] > -5 && wall[kGreenness] < 15);
}

struct Candidate {
  Covering covering;
  cv::Rect box;
  cv::Mat1b patch;
  std::vector<cv::Point> tops;
  Eaves eaves;
};

// A level line that runs away from the camera sinks towards the middle of the image.
bool may_be_level(const Straight& line, const Intrinsics& camera) {
  const double bearing = (0.5 * (line.columns.start + line.columns.end) - camera.cx) / camera.fx;
  return std::abs(line.slope) < 0.25F || std::abs(bearing) < 0.15 || bearing * line.slope < 0;
}

// It needs a hip, or a wall of another colour under it.
bool is_dark_roof(const RoofView& view, const Candidate& roof, float share_above_eaves) {
  const Straight& eaves = roof.eaves.line;
  if (roof.eaves.sharpness < 0.4F || share_above_eaves < 0.25F || !may_be_level(eaves, view.land.grid.camera))
    return false;
  std::vector<float> heights(roof.tops.size());
  std::ranges::transform(roof.tops, heights.begin(),
                         [&](cv::Point top) { return eaves.row_at(top.x) - static_cast<float>(top.y); });
  const float rows = quantile(heights, 0.8);
  const float wall_rows = static_cast<float>(view.calm.rows) - eaves.middle_row;
  if (rows < std::max(5.0F, kLowestRoofM * roof.covering.rows_per_m) || wall_rows < 0.8F * rows) return false;
  int straight = 0;
  bool has_hip = false;
  for (const Straight& line : view.skylines) {
    if (share_under(line, roof.patch) <= 0.5F) continue;
    straight += line.columns.size();
    has_hip = has_hip || std::abs(line.slope - eaves.slope) > 0.4F;
  }
  const float straight_share = static_cast<float>(straight) / static_cast<float>(roof.tops.size());
  return (has_hip && straight_share > 0.3F && share_above_eaves > 0.7F) ||
         (straight_share > 0.4F && is_over_wall(view, eaves, roof.covering.tone, cvRound(rows)));
}

// A roof is convex but for its chimneys, and goes down to its eaves.
cv::Mat1b hull_of(const Candidate& roof, const cv::Mat1b& shaded) {
  cv::Mat1b hull = roof.patch(roof.box).clone();
  cv::morphologyEx(hull, hull, cv::MORPH_CLOSE, reach(1, 1));
  cv::morphologyEx(hull, hull, cv::MORPH_OPEN,
                   reach(std::clamp(cvRound(0.8F * roof.covering.rows_per_m), 2, 8), 0));
  std::vector<cv::Point> cells;
  cv::findNonZero(hull, cells);
  if (cells.empty()) return hull;
  for (const cv::Point top : roof.tops) {
    const cv::Point foot(top.x - roof.box.x, std::min(cvRound(roof.eaves.line.row_at(top.x)), hull.rows - 1));
    if (foot.y > top.y && hull((top.y + foot.y) / 2, foot.x) != 0 &&
        shaded((top.y + 5 * foot.y) / 6, foot.x) != 0)
      cells.push_back(foot);
  }
  std::vector<cv::Point> corners;
  cv::convexHull(cells, corners);
  cv::fillConvexPoly(hull, corners, 255);
  return hull;
}

// From the top of the image to as far as a roof under that ridge can reach.
cv::Rect box_under(const RoofView& view, const Straight& ridge, float rows_per_m) {
  const float above_horizon = static_cast<float>(view.calm.rows) - ridge.middle_row;
  const int rows = cvRound(std::min(0.6F * above_horizon, kTallestRoofM * rows_per_m));
  const int lowest =
      cvRound(std::max(ridge.row_at(ridge.columns.start), ridge.row_at(ridge.columns.end - 1)));
  const cv::Point end(ridge.columns.end + 2 * rows, std::max(cvRound(ridge.middle_row) + rows, lowest) + 4);
  return cv::Rect({ridge.columns.start - 2 * rows, 0}, end) &
         cv::Rect(0, 0, view.calm.cols, view.calm.rows - 2);
}

// Returns the share of the patch that is left.
float cut_at_eaves(Candidate& roof) {
  const int whole = cv::countNonZero(roof.patch(roof.box));
  for (int x = roof.box.x; x < roof.box.br().x; ++x) {
    for (int y = std::max(0, cvRound(roof.eaves.line.row_at(x)) + 1); y < roof.box.height; ++y)
      roof.patch(y, x) = 0;
  }
  return static_cast<float>(cv::countNonZero(roof.patch(roof.box))) / static_cast<float>(whole);
}

void add_roof_under(const RoofView& view, const Straight& ridge, cv::Mat1b& roofs) {
  const std::optional<Covering> covering = covering_under(view, ridge);
  if (!covering) return;
  Candidate roof{*covering, box_under(view, ridge, covering->rows_per_m)};
  const cv::Mat3f tones = view.tones(roof.box);
  const Tone room = Tone(11, 12, 6) + 2.5F * covering->spread;
  const auto within = [&](const Tone& less, const Tone& more) {
    return built_of(view, roof.box, tones, covering->tone - room - less, covering->tone + room + more);
  };
  // The eaves of a nearer house are dark too.
  const cv::Mat1b is_as_far =
      view.land.inverse_depth(roof.box) < 1.6 * covering->rows_per_m / view.land.grid.camera.fy;
  roof.patch = spread_from(view, ridge, within({}, {}) & is_as_far, roof.box);
  roof.tops = tops_of(view, roof.patch, roof.box);
  if (roof.tops.size() < 10) return;
  roof.eaves = find_eaves(view, roof.patch, roof.tops, roof.box.height);
  const float above_eaves = cut_at_eaves(roof);
  if (!is_dark_roof(view, roof, above_eaves)) return;
  // Shadows and moss do not end a roof, as a dormer's pale frame does.
  const cv::Mat1b shaded = within({60, 20, 0}, {0, 0, 10});
  roofs(roof.box) |= hull_of(roof, shaded) & within({60, 40, 20}, {12, 20, 12});
}

}  // namespace

void add_dark_roofs(const Survey& land, cv::Mat1b& roofs) {
  const RoofView view(land, roofs.rows);
  for (const Straight& ridge : view.skylines)
    if (share_under(ridge, roofs) <= 0.5F) add_roof_under(view, ridge, roofs);
}

}  // namespace whiteout
