#include "cover/ground_votes.h"

#include <algorithm>
#include <array>
#include <opencv2/imgproc.hpp>

#include "core/ramp.h"
#include "cover/post_pixels.h"
#include "depth/class_ids.h"
#include "depth/patches.h"

namespace whiteout {
namespace {

constexpr float kLeastSay = 1e-6F;  // as sums of it divide

cv::Mat1f on_ground(const Survey& land, const cv::Mat1b& green) {
  constexpr float kGrassM = 0.17F;
  cv::Mat1f share(land.grid.size(), 0.0F);
  const bool has_labels = !land.class_ids.empty();
  for (int y = 0; y < share.rows; ++y) {
    for (int x = 0; x < share.cols; ++x) {
      if (land.inverse_depth(y, x) == 0 || (land.rise_m(y, x) > 0.8F && !has_labels)) continue;
      const float tolerance_m = 0.05F + kGrassM * as_share(green(y, x)) +
                                (0.065F + 0.0015F * std::min(land.points_m(y, x)[0], 50.0F)) *
                                    ramp(0.1F, 0.6F, land.recession(y, x)) *
                                    ramp(2.2F, 1.4F, land.recession(y, x));
      share(y, x) = ramp(1.8F * tolerance_m, 0.8F * tolerance_m, land.rise_m(y, x));
      if (!has_labels) continue;
      const int id = land.class_ids(y, x);
      if (class_id::is_ground(id)) share(y, x) = 1;
      if (class_id::is_traffic(id)) share(y, x) = 0;
    }
  }
  return share;
}

// A far thing that no sensor caught has the depth of the road. But far ground is foreshortened into level
// stripes, and upright edges there belong to something. Where there are none, what rises a little may be a
// hill, and is left to its neighbours.
void judge_far_ground(const Survey& land, const cv::Mat1b& steps_right, cv::Mat1f& ground, cv::Mat1f& say) {
  // Hills stay below this row.
  const int first = std::clamp(cvFloor(land.grid.camera.cy - 0.12 * land.grid.camera.fy), 0, ground.rows - 1);
  cv::Mat1b upright;
  cv::erode(steps_right.rowRange(first, ground.rows), upright, reach(0, 1));
  cv::morphologyEx(upright, upright, cv::MORPH_CLOSE, reach(5, 0));
  cv::dilate(upright, upright, reach(0, 1));
  for (int y = first; y < ground.rows; ++y) {
    for (int x = 0; x < ground.cols; ++x) {
      const float ahead_m = land.points_m(y, x)[0];
      if (ahead_m < 25 || land.rise_m(y, x) > 0.03F * ahead_m || land.inverse_depth(y, x) == 0) continue;
      const float is_thing = ramp(14, 28, upright(y - first, x));
      if (ground(y, x) < 0.5F && land.grid.colour(y, x)[1] > 50) say(y, x) *= blend_of(0.002F, 1, is_thing);
      ground(y, x) *= 1 - ramp(25, 38, ahead_m) * is_thing;
    }
  }
}

// Flips the runs of `value` that are shorter than `least`, but not at the row's ends.
void flip_short_runs(std::vector<uchar>& row, uchar value, int least) {
  for (auto from = std::ranges::find(row, 1 - value); from != row.end();) {
    from = std::find(from, row.end(), value);
    const auto to = std::find(from, row.end(), 1 - value);
    if (to != row.end() && to - from < least) std::fill(from, to, 1 - value);
    from = to;
  }
}

// Beyond a sensor's range, a road that climbs is filled in as a wall. It is followed by its colour, for as
// long as it is broad. Its votes are weak, so that a far cyclist stays.
void follow_far_road(const Survey& land, cv::Mat1f& ground, cv::Mat1f& say) {
  const cv::Mat3b& guide = land.grid.guide;
  const int first = std::max(0, cvFloor(land.grid.camera.cy - 0.04 * land.grid.camera.fy));
  std::vector<cv::Vec3b> road(ground.cols);
  std::vector<uchar> is_road(ground.cols);
  for (int y = std::min(ground.rows - 1, first + cvRound(0.12 * land.grid.camera.fy)); y >= first; --y) {
    std::vector<int> followed;
    for (int x = 0; x < ground.cols; ++x) {
      if (ground(y, x) > 0.5F) {
        road[x] = guide(y, x);
        is_road[x] = 1;
      } else if (is_road[x] != 0 && land.inverse_depth(y, x) > 0 &&
                 land.points_m(y, x)[0] > std::max(30.0F, 2.5F * std::abs(land.points_m(y, x)[1])) &&
                 guide(y, x)[1] > 100 && colour_distance(guide(y, x), road[x]) < 60) {
        followed.push_back(x);
      } else {
        is_road[x] = 0;
      }
    }
    flip_short_runs(is_road, 0, 3);
    flip_short_runs(is_road, 1, 7);
    for (const int x : followed) {
      if (is_road[x] == 0) continue;
      ground(y, x) = 1;
      say(y, x) = 0.4F;
    }
  }
}

// Filled-in depth is a few cells too wide round a thing, and bare road there would be a halo on the snow. So
// the rim of a thing has little say, and the image decides. A thin thing is all rim, and keeps its say.
cv::Mat1f say_of(const cv::Mat1f& ground, const Survey& land) {
  const cv::Mat1b thing = ground < 0.5;
  cv::Mat1b core;
  cv::erode(thing, core, reach(2, 2));
  cv::Mat1b broad;
  cv::dilate(core, broad, reach(2 + 2, 2 + 2));
  cv::Mat1b round;
  cv::dilate(thing, round, reach(1, 1));
  cv::Mat1b tall;
  cv::morphologyEx(thing, tall, cv::MORPH_OPEN, reach(0, 2));
  const cv::Mat1b hundredths =
      cv::max(cv::Mat(tall & ~broad & 150), cv::Mat((~round | core) & 85) + 15) & ~land.own_car;
  cv::Mat1f say;
  hundredths.convertTo(say, CV_32F, 0.01, kLeastSay);
  return say;
}

// Whether something broad stands over the cell, at its depth.
bool is_under_wall(const Survey& land, cv::Point cell) {
  const float own = land.inverse_depth(cell);
  const auto cells_per_m = static_cast<float>(land.grid.camera.fx) * own;
  const int row = std::clamp(
      cvRound(static_cast<float>(cell.y) - (1.2F - land.rise_m(cell.y, cell.x)) * cells_per_m), 0, cell.y);
  return std::ranges::all_of(std::array{-0.4F, 0.0F, 0.4F}, [&](float beside_m) {
    const int column = std::clamp(cell.x + cvRound(beside_m * cells_per_m), 0, land.inverse_depth.cols - 1);
    return std::abs(land.inverse_depth(row, column) - own) < 0.12F * own;
  });
}

// Stereo lifts pieces of blank road, most of all beside a pole. They lie in one patch of colour with the
// rest. What is black may be a tyre.
void level_patches(const Survey& land, cv::Mat1f& ground) {
  const Patches patches = find_patches(land.grid);
  for (int i = 0; i < patches.count(); ++i) {
    float sum = 0;
    float grey = 0;
    int high = 0;
    for (const cv::Point cell : patches[i]) {
      sum += ground(cell);
      grey += static_cast<float>(land.grid.colour(cell)[1]);
      high += land.rise_m(cell.y, cell.x) > 1.1F ? 1 : 0;
    }
    const auto cells = static_cast<float>(patches[i].size());
    if (cells < 150 || sum < 0.25F * cells || grey < 24 * cells || high > 0) continue;
    // A pole of the road's colour is in the patch too, but is narrow.
    const cv::Rect box = cv::boundingRect(std::vector(patches[i].begin(), patches[i].end()));
    cv::Mat1b lifted(box.size(), 0);
    for (const cv::Point cell : patches[i]) {
      if (ground(cell) < 0.9F && land.points_m(cell)[0] < 20 && !is_under_wall(land, cell))
        lifted(cell - box.tl()) = 255;
    }
    cv::morphologyEx(lifted, lifted, cv::MORPH_OPEN, reach(2, 0));
    ground(box).setTo(1, lifted);
  }
}

// A post is cut out later, at the pixel, so here the ground goes on behind it.
void heed_things(const Survey& land, cv::Mat1f& ground, cv::Mat1f& say) {
  for_post_runs(land, [&](int y, cv::Range run) {
    std::fill(&ground(y, run.start), &ground(y, run.end),
              std::max(ground(y, run.start - 1), ground(y, run.end)));
  });
  for (int y = 0; y < ground.rows; ++y) {
    const uchar* const things = land.things[y];
    float* const shares = ground[y];
    float* const says = say[y];
    for (int x = 0, width = ground.cols; x < width; ++x) {
      shares[x] = things[x] >= kPerson ? 0 : shares[x];
      says[x] = things[x] >= kPerson ? 1 : says[x];
    }
  }
}

}  // namespace

GroundVotes vote_on_ground(const Scene& scene, const Survey& land, const ColourSteps& steps,
                           const cv::Mat1b& foliage) {
  cv::Mat1f ground = on_ground(land, sample_cells(foliage, land.grid));
  const bool is_unsure = land.class_ids.empty();
  if (is_unsure && scene.depth_source.find("lidar") == std::string::npos) level_patches(land, ground);
  cv::Mat1f say = is_unsure ? say_of(ground, land) : cv::Mat1f(ground.size(), 1.0F);
  if (is_unsure) {
    judge_far_ground(land, steps.right, ground, say);
    follow_far_road(land, ground, say);
  }
  if (!scene.things.empty()) heed_things(land, ground, say);
  return {ground, say};
}

}  // namespace whiteout
