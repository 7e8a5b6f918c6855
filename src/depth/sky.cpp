// Sky is smooth, pale or blue, above the horizon, and has no surface measured in it. So is part of a white
// wall, so the decision is made for whole regions: first the large ones that reach the top of the image, then
// those of the same colour that branches and wires have cut off.
#include "depth/sky.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "depth/class_ids.h"
#include "depth/spread.h"

namespace whiteout {
namespace {

int brightness(const cv::Vec3b& bgr) { return std::max({bgr[0], bgr[1], bgr[2]}); }

int median_brightness(const cv::Mat3b& colour) {
  std::vector<int> sample;
  for (std::size_t i = 0; i < colour.total(); i += 17) sample.push_back(brightness(colour[0][i]));
  const auto middle = sample.begin() + std::ssize(sample) / 2;
  std::ranges::nth_element(sample, middle);
  return *middle;
}

cv::Mat1b find_skylike(const Grid& grid, const Plane& horizon) {
  const int dimmest = std::clamp(median_brightness(grid.colour) * 3 / 2, 60, 140);
  cv::Mat1b skylike(grid.size(), 0);
  for (int y = 0; y < skylike.rows; ++y) {
    for (int x = 0; x < skylike.cols; ++x) {
      const cv::Vec3b& c = grid.colour(y, x);
      const bool is_cool = c[0] + 8 >= c[2] && 10 * c[0] >= 9 * c[1] && c[1] + 12 >= c[2];
      if (is_cool && brightness(c) >= dimmest && horizon.at(x, y + 1) < 0) skylike(y, x) = 255;
    }
  }
  return skylike;
}

cv::Mat1b find_smooth(const cv::Mat3b& colour) {
  constexpr int kStep = 24;  // summed over the channels
  cv::Mat1b smooth(colour.size(), 255);
  for (int y = 0; y < colour.rows; ++y) {
    for (int x = 0; x < colour.cols; ++x) {
      for (const cv::Point next :
           {cv::Point(std::min(x + 1, colour.cols - 1), y), cv::Point(x, std::min(y + 1, colour.rows - 1))}) {
        if (colour_distance(colour(y, x), colour(next)) > kStep) smooth(y, x) = smooth(next) = 0;
      }
    }
  }
  return smooth;
}

struct Region {
  int cells = 0;
  int at_top = 0;
  int ranged = 0;        // cells with a surface measured beyond doubt
  int matched_near = 0;  // cells that stereo puts nearer than any sky
  int labelled_sky = 0;
  int labelled_solid = 0;
  cv::Vec3d colour;       // the mean
  double off_colour = 0;  // mean distance from the colour of the sky near by

  [[nodiscard]] double share(int count) const { return static_cast<double>(count) / std::max(1, cells); }
  [[nodiscard]] bool is_blue() const { return colour[0] > 1.25 * colour[2]; }
};

struct Regions {
  cv::Mat1i index;  // 0 is none
  std::vector<Region> all;

  template <typename Test>
  [[nodiscard]] cv::Mat1b mask_of(const Test& test) const {
    std::vector<uchar> chosen(all.size(), 0);
    for (std::size_t i = 1; i < all.size(); ++i) chosen[i] = test(all[i]) ? 255 : 0;
    cv::Mat1b mask(index.size());
    std::transform(index[0], index[0] + index.total(), mask[0], [&](int i) { return chosen[i]; });
    return mask;
  }
};

void add_evidence(const Evidence& evidence, cv::Point at, Region& region) {
  constexpr float kNearerThanSky = 1 / 60.0F;
  if (!evidence.ranged.empty() && evidence.ranged.inverse_depth(at) > 0.002F &&
      evidence.ranged.confidence(at) > 0)
    ++region.ranged;
  if (!evidence.matched.empty() && evidence.source != "ground" && evidence.matched.confidence(at) > 0 &&
      evidence.matched.inverse_depth(at) > kNearerThanSky) {
    ++region.matched_near;
  }
  if (evidence.class_ids.empty()) return;
  const int id = evidence.class_ids(at);
  if (id == class_id::kSky) ++region.labelled_sky;
  if (id != class_id::kSky && id != class_id::kVegetation && id >= class_id::kFirstSolid)
    ++region.labelled_solid;
}

Regions find_regions(const cv::Mat1b& mask, const Grid& grid, const Evidence& evidence,
                     const cv::Mat3b& sky_colour) {
  Regions regions;
  regions.all.resize(cv::connectedComponents(mask, regions.index, 4));
  for (int y = 0; y < mask.rows; ++y) {
    for (int x = 0; x < mask.cols; ++x) {
      if (mask(y, x) == 0) continue;
      Region& region = regions.all[regions.index(y, x)];
      ++region.cells;
      if (y < 4) ++region.at_top;
      region.colour += cv::Vec3d(grid.colour(y, x));
      if (!sky_colour.empty()) region.off_colour += colour_distance(grid.colour(y, x), sky_colour(y, x));
      add_evidence(evidence, {x, y}, region);
    }
  }
  for (Region& region : regions.all) {
    region.colour /= std::max(1, region.cells);
    region.off_colour /= std::max(1, region.cells);
  }
  return regions;
}

cv::Mat1b find_open_sky(const Regions& regions, int grid_cells) {
  const auto is_candidate = [&](const Region& r) {
    if (r.share(r.labelled_sky) > 0.5) return true;
    return r.at_top > 0 && r.cells > grid_cells / 2000 && r.share(r.ranged) < 0.04 &&
           r.share(r.labelled_solid) < 0.5;
  };
  // Nothing that the sky lights is as bright as the sky; blue sky is the exception.
  double brightest = 0;
  for (const Region& r : regions.all) {
    if (is_candidate(r)) brightest = std::max(brightest, r.colour[0]);
  }
  return regions.mask_of([&](const Region& r) {
    const bool is_outshone = r.colour[0] < (r.share(r.matched_near) > 0.7 ? 0.85 : 0.55) * brightest;
    const bool is_wall = r.share(r.matched_near) > 0.9 && r.colour[0] < 190 && !r.is_blue();
    return r.share(r.labelled_sky) > 0.5 || (is_candidate(r) && !is_outshone && !is_wall);
  });
}

}  // namespace

cv::Mat1b find_sky(const Grid& grid, const Evidence& evidence) {
  const cv::Mat1b skylike = find_skylike(grid, evidence.horizon);
  const cv::Mat1b smooth = skylike & find_smooth(grid.colour);
  const auto cells = static_cast<int>(smooth.total());
  cv::Mat1b sky = find_open_sky(find_regions(smooth, grid, evidence, {}), cells);
  if (cv::countNonZero(sky) == 0) return sky;

  const cv::Mat3b sky_colour = spread_colour(grid.colour, sky);
  cv::Mat1b alike = skylike & ~sky;
  for (int i = 0; i < cells; ++i) {
    if (alike[0][i] != 0 && smooth[0][i] == 0 && colour_distance(grid.colour[0][i], sky_colour[0][i]) > 60)
      alike[0][i] = 0;
  }
  sky |= find_regions(alike, grid, evidence, sky_colour).mask_of([&](const Region& r) {
    const bool is_wall = r.cells > cells / 400 && r.share(r.matched_near) > 0.8;
    return r.off_colour < 60 && r.share(r.ranged) < 0.04 && r.share(r.labelled_solid) < 0.8 && !is_wall;
  });
  return sky;
}

}  // namespace whiteout
